"""The lines with which a run ends."""

import os
from pathlib import Path


def closing_lines(folder: Path) -> list[str]:
    """The main results of the finished study in `folder`, and where to read on."""
    return [f"Results: {os.path.abspath(folder)}"]
