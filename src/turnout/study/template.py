"""`turnout init`: a study to start from."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from string import Template

import yaml

from turnout import store
from turnout.errors import TurnoutError, listing
from turnout.study.fields import FolderName, Section
from turnout.study.loading import from_arguments
from turnout.study.schema import Study
from turnout.study.traffic import Side

NAME = "my-study"
TEMPLATE = Path(__file__).with_name("sample")
TUTORIAL = Path(__file__).with_name("tutorial")
TIMETABLE = Path(__file__).with_name("timetable.yaml")
MOST_STEPS_UP = 2  # A file that is further from the study than this gets its whole path.

Days = tuple[date, date]


class _Named(Section):
    name: FolderName


def write_template(folder: Path, name: str = NAME, template: Path = TEMPLATE) -> list[Path]:
    """Copies a sample study into `folder`, unless that would overwrite a file."""
    quoted = checked_name(name)
    sources = {folder / source.name: source for source in sorted(template.glob("[!.]*"))}
    refuse_to_overwrite(list(sources))
    for file, source in sources.items():
        store.write_text(source.read_text(encoding="utf-8").replace(f"name: {NAME}", f"name: {quoted}"), file)
    return list(sources)


def checked_name(name: str) -> str:
    """As a study file writes it."""
    return _quoted(from_arguments(_Named, name=name).name)


def refuse_to_overwrite(files: Sequence[Path]) -> None:
    """For the files of one folder."""
    if taken := [file.name for file in files if file.exists()]:
        raise TurnoutError(f"{files[0].parent} already holds {listing(taken)}. Choose another folder.")


@dataclass(frozen=True)
class TimetableStudy:
    """A study of a map extract and a GTFS feed. `span` is that of the feed's trains, and `period` the study's."""

    name: str
    osm: Path
    gtfs: Path
    railways: Sequence[str] | None = None
    route_types: Sequence[int] | None = None
    keep_to: Side | None = None

    def text(self, span: Days, period: Days, folder: Path | None = None) -> str:
        """The study file, for a place in `folder`."""
        types = f"route_types: {list(self.route_types or [2])}"
        return Template(TIMETABLE.read_text("utf-8")).substitute(
            name=_quoted(self.name),
            osm=_quoted(seen_from(folder, self.osm)),
            railways=f"[{', '.join(map(_quoted, self.railways or ['rail']))}]",
            gtfs=_quoted(seen_from(folder, self.gtfs)),
            route_types=types if self.route_types else f"# {types}",
            keep_to=f"keep_to: {self.keep_to}" if self.keep_to else "# keep_to: right",
            first=span[0],
            last=span[1],
            start=period[0],
            end=period[1],
        )

    def study(self, span: Days, period: Days) -> Study:
        return from_arguments(Study, **yaml.safe_load(self.text(span, period)))


def seen_from(folder: Path | None, file: Path) -> str:
    """Relative where the file is near, so that the two can be moved together."""
    whole = file.parent.resolve() / file.name
    if folder is not None and whole.anchor == folder.resolve().anchor:
        relative = Path(os.path.relpath(whole, folder.resolve()))
        if relative.parts.count("..") <= MOST_STEPS_UP:
            return f"./{relative.as_posix()}" if str(relative).startswith("~") else relative.as_posix()
    return whole.as_posix()


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
