"""How much the readers take in, so that a wrong or damaged file is refused before it fills the memory or the disk."""

from dataclasses import dataclass
from pathlib import Path

from turnout import text
from turnout.errors import TurnoutError


@dataclass(frozen=True)
class ReadLimits:
    file_bytes: int = text.MAX_FILE_BYTES
    """Of a file that is held whole, unpacked."""
    table_cells: int = 5_000_000
    table_rows: int = 2**20  # As in Excel.
    extract_bytes: int = 2**31
    """Of a map extract, unpacked."""
    streamed_bytes: int = 4 * 2**30
    """Of a download, and of a feed's `stop_times.txt` or `shapes.txt`, unpacked."""
    block_bytes: int = 2**22
    """Of those two tables, parsed at once. No row may be longer."""
    feed_rows: int = 30_000_000
    """Of either table that belong to trains. Those of other modes are not kept."""
    feed_trains: int = 50_000_000
    """In the period. Each is a row of the table `trains`."""
    feed_departures: int = 5_000_000
    """That `frequencies.txt` makes."""
    layer_features: int = 500_000
    layer_points: int = 5_000_000
    shape_bytes: int = 2**24
    """Of one geometry in GeoJSON."""
    xml_bytes: int = 2**27
    xml_elements: int = 1_000_000
    """With at most five attributes each, on average."""

    def check_layer(self, source: object, features: int = 0, points: int = 0, cells: int = 0) -> None:
        counts = {"features": features, "points": points, "attribute values": cells}
        for what, most in zip(counts, (self.layer_features, self.layer_points, self.table_cells), strict=True):
            if counts[what] > most:
                raise TurnoutError(f"{source}: the layer has more than the limit of {most:,} {what}. Export a part.")

    def check_table(self, path: Path, size: int = 0, cells: int = 0, rows: int = 0) -> None:
        if size > self.file_bytes:
            raise TurnoutError(f"{path}: the table unpacks past the limit of {self.file_bytes >> 20} MB.")
        if cells > self.table_cells or rows > self.table_rows:
            most = f"{self.table_cells:,} cells or {self.table_rows:,} rows"
            raise TurnoutError(f"{path}: the table has more than the limit of {most}.")


LIMITS = ReadLimits()
