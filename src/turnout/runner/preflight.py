"""What the main process does before it plans any job."""

import re
from pathlib import Path

from turnout.errors import TurnoutError
from turnout.progress import muted
from turnout.runner.folder import forget_lost_downloads
from turnout.runner.rules import paths_in
from turnout.stages.check import check
from turnout.stages.setup import Setup


def preflight(setup: Setup, folder: Path) -> None:
    """Raises `TurnoutError` for bad input. `folder` is that of the study's results."""
    for path in paths_in([setup.file, setup.network_files, setup.study]):
        if braces := re.search(r"\{\s*\w+\s*(,.*)?\}", str(path)):
            raise TurnoutError(f'{path}: Snakemake would take "{braces[0]}" for a wildcard. Rename it without braces.')
    with muted():
        check(setup)
    forget_lost_downloads(folder)
