"""Reads either version, which it tells by the content: not all tools state it."""

from pathlib import Path

from turnout.inputs.limits import LIMITS, ReadLimits
from turnout.inputs.railml import version2, version3
from turnout.inputs.railml.document import read_document
from turnout.inputs.railml.topology import Topology


def read_railml(path: Path, limits: ReadLimits = LIMITS) -> Topology:
    root = read_document(path, limits)
    if root.first("netElement"):
        return version3.topology_of(root)
    if root.first("trackTopology"):
        return version2.topology_of(root)
    raise root.error("the file has no tracks: no <trackTopology> of railML 2, and no <netElement> of railML 3.")
