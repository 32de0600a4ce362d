"""Takes over a study's folder for one run, and clears away what earlier runs left behind."""

import fcntl
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from turnout.errors import TurnoutError
from turnout.inputs.trains import is_planned
from turnout.runner import provenance


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TurnoutError(f"{os.path.abspath(folder)}: cannot be written: {error.strerror}.") from None


def lock(folder: Path) -> None:
    """The kernel lifts this lock when the process ends. Snakemake's own would outlive a killed run."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
    with suppress(OSError):  # Some cluster file systems have no locks.
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise TurnoutError(f"another run is writing to {os.path.abspath(folder)}. Wait for it to end.") from None


def remove_leftovers(folder: Path, planned: Sequence[str | Path]) -> None:
    """Half-written files, and results that are no longer among those `planned`: they would pass for current."""
    with _writing(folder):
        for scratch in list(folder.rglob(".*.part")):
            scratch.unlink()
        for name in provenance.makers(folder):
            file = folder / name
            inside = not Path(name).is_absolute() and ".." not in Path(name).parts
            if inside and not name.startswith("stages/") and not any(map(file.is_relative_to, planned)):
                file.unlink(missing_ok=True)
        for place in (*folder.glob("scenarios/*/"), *folder.glob("scenarios/")):
            if not any(place.iterdir()):
                place.rmdir()


def forget_lost_downloads(folder: Path) -> None:
    """Withdraws a receipt whose files are gone, or hold a day that had not ended, so that they are fetched anew."""
    for name, made in provenance.makers(folder).items():
        is_receipt = name.startswith("stages/") and name.endswith("_receipt.parquet") and ".." not in name.split("/")
        if is_receipt and any(not file.exists() or is_planned(file) for file in map(Path, made.inputs)):
            (folder / name).unlink(missing_ok=True)
