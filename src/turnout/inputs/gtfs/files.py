"""The tables of a GTFS feed, in a zip file or a folder. They are streamed, so memory does not grow with a file.

A bad row does not end the reading, since most of a feed has no bearing on one area. It is rejected: its fault is noted
with its line, and is an error only if a train in the area turns out to need the row.
"""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from turnout import text
from turnout.errors import TurnoutError, listing
from turnout.inputs.documents import unpacked_size
from turnout.inputs.limits import LIMITS, ReadLimits

STREAMED = ("stop_times.txt", "shapes.txt", "transfers.txt")
"""The other tables are held whole."""
TABLES: tuple[str, ...] = ("agency.txt", "stops.txt", "routes.txt", "trips.txt", "calendar.txt", "calendar_dates.txt")
TABLES += ("frequencies.txt", "feed_info.txt")
LONGEST_HEADING = 2**16

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)


@dataclass(frozen=True)
class Rows:
    """Some rows of a table, as text. A column that the file lacks is empty."""

    source: str
    table: pa.Table
    numbers: np.ndarray
    """The line of each row in its file."""
    causes: dict[int, str]
    """Why lines were rejected. All rows of one file share this."""

    def __len__(self) -> int:
        return len(self.numbers)

    def column(self, name: str) -> pa.Array:
        return pc.utf8_trim_whitespace(self.table[name].combine_chunks()).fill_null("")

    def texts(self, name: str) -> list[str]:
        return self.column(name).to_pylist()

    def only(self, kept: np.ndarray) -> "Rows":
        return Rows(self.source, self.table.filter(pa.array(kept)), self.numbers[kept], self.causes)

    def reject(self, rows: Any, cause: str) -> None:
        """`rows` is a mask, or places. A row keeps the first fault that is found in it."""
        for line in np.atleast_1d(self.numbers[rows]).tolist():
            self.causes.setdefault(line, cause)

    def faults(self, owners: np.ndarray | None = None) -> dict[int, str]:
        """The fault of each rejected row, by its place. With each row's owner, such as its trip: each owner's first."""
        rows = [row for row, line in enumerate(self.numbers.tolist()) if line in self.causes] if self.causes else []
        return {row if owners is None else int(owners[row]): self.fault(row) for row in reversed(rows)}

    def fault(self, row: Any) -> str:
        return _fault(self.source, self.numbers[row], self.causes[self.numbers[row]])

    def parsed(self, name: str, parse: Callable[[str], Any], dtype: type = np.int32) -> np.ndarray:
        """Each distinct cell is parsed once. `parse` raises `ValueError` with what the cell should be, which rejects
        the row. Its value is then 0, or NaN."""
        encoded = self.column(name).dictionary_encode()
        places, values, causes = encoded.indices.to_numpy(), [], {}
        for place, cell in enumerate(encoded.dictionary.to_pylist()):
            try:
                values.append(parse(cell))
            except ValueError as error:
                causes[place] = f'{name} is "{cell[:60]}", but must be {error}.'
                values.append(np.nan if dtype is float else 0)
        for row in np.flatnonzero(np.isin(places, list(causes))) if causes else ():
            self.reject(row, causes[places[row]])
        return np.array(values, dtype)[places]

    def degrees(self, name: str, limit: int) -> np.ndarray:
        """NaN for an empty cell."""

        def parse(cell: str) -> float:
            try:
                if not cell or abs(float(cell)) <= limit:
                    return float(cell or "nan")
            except ValueError:
                pass
            raise ValueError(f"degrees from -{limit} to {limit}, with a decimal point")

        try:  # Shapes have millions of distinct cells.
            values = self.column(name).cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            return self.parsed(name, parse, float)
        return values if (abs(values) <= limit).all() else self.parsed(name, parse, float)

    def places_in(self, name: str, ids: pa.Array, table: str | None = None) -> np.ndarray:
        """Where each cell is among the ids. One that is missing gives -1, and rejects the row if `table` is named."""
        cells = self.column(name)
        places = pc.index_in(cells, value_set=ids).fill_null(-1).to_numpy()
        for row in np.flatnonzero(places < 0) if table else ():
            self.reject(row, f'{name} is "{cells[row].as_py()[:60]}", which {table} does not have.')
        return places

    def distinct(self, *key: str) -> "Rows":
        """Without repeated rows. If rows that share the key differ in what is read, the first is rejected."""
        first: dict[tuple[str, ...], int] = {}
        cells = list(zip(*map(self.texts, self.table.column_names), strict=True))
        kept = np.zeros(len(self), bool)
        for row, key_cells in enumerate(zip(*map(self.texts, key), strict=True)):
            earlier = first.setdefault(key_cells, row)
            if cells[earlier] != cells[row]:
                named = " and ".join(f'{name} "{cell}"' for name, cell in zip(key, key_cells, strict=True))
                self.reject(earlier, f"row {self.numbers[row]} has {named} too, with other values.")
            kept[row] = earlier == row
        return self.only(kept)


def _fault(source: str, line: int, cause: str) -> str:
    return f"{source}, row {line}: {cause}"


def whole_number(cell: str) -> int:
    if not re.fullmatch(r"[0-9]{1,10}(\.0*)?", cell) or float(cell) >= 2**31:
        raise ValueError("a whole number from 0 to 2,147,483,647")
    return int(float(cell))


class FeedFiles:
    """Finds the tables, wherever in the zip file or folder they lie, and refuses those that are too large."""

    def __init__(self, path: Path, limits: ReadLimits = LIMITS) -> None:
        self.path, self.limits = path, limits
        self._causes: dict[str, dict[int, str]] = defaultdict(dict)
        with self._reading(str(path)):
            sizes = self._sizes()
        homes = sorted({file.parent for file in sizes if file.name.casefold() == "trips.txt"})
        if not homes:
            held = listing(sorted(map(str, sizes)), 8) or "nothing"
            raise TurnoutError(f"{path}: this is no GTFS feed, since it lacks trips.txt. It holds {held}.")
        if len(homes) > 1 and PurePosixPath() not in homes:
            raise TurnoutError(f"{path}: it holds several feeds, in {listing(map(str, homes))}. Give one of them.")
        self.members = {file.name.casefold(): file for file in sizes if file.parent == homes[0]}
        self._sizes_of = {name: sizes[file] for name, file in self.members.items()}
        for name in (*STREAMED, *TABLES):
            size, limit = self._sizes_of.get(name, 0), limits.streamed_bytes if name in STREAMED else limits.file_bytes
            if size > limit:
                raise TurnoutError(
                    f"{path}: {name} has {size / 2**20:,.0f} MB, over the limit of {limit >> 20:,} MB. "
                    "Use a feed of the region, or of its trains alone."
                )

    def has(self, name: str) -> bool:
        return self._sizes_of.get(name, 0) > 0

    def reject(self, name: str, line: int, cause: str) -> str:
        """For a fault that shows only after a table is read. Gives the whole message."""
        source = f"{self.path}, {name}"
        return _fault(source, line, self._causes[source].setdefault(line, cause))

    def faults(self) -> Iterator[str]:
        """Of all rows that were rejected so far."""
        for source, causes in sorted(self._causes.items()):
            yield from (_fault(source, line, causes[line]) for line in sorted(causes))

    def read(self, name: str, required: Sequence[str], optional: Sequence[str] = (), needed: bool = True) -> Rows:
        """The whole table, without its empty rows. One that is not `needed` may be missing."""
        source, empty = f"{self.path}, {name}", pa.schema(dict.fromkeys((*required, *optional), pa.string()))
        blocks = list(self.stream(name, required, optional)) if needed or self.has(name) else []
        rows = blocks[0] if blocks else Rows(source, empty.empty_table(), np.zeros(0, int), self._causes[source])
        is_empty = {name: pc.equal(rows.column(name), "").to_numpy(False) for name in rows.table.column_names}
        is_used = ~np.logical_and.reduce(list(is_empty.values()))
        for name in (name for name in required if name.endswith("_id")):
            rows.reject(is_used & is_empty[name], f"{name} is empty.")
        return rows.only(is_used)

    def stream(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Rows]:
        """In blocks. A table that is not `STREAMED` has one at most."""
        source = f"{self.path}, {name}"
        if not self.has(name):
            held = listing(sorted(filter(self.has, self.members)), 20)
            raise TurnoutError(f"{self.path}: {name} is missing or empty. The feed has {held}.")
        with self._reading(source), self._open(name) as stream:
            blocks = _blocks(stream, source, name in STREAMED, self.limits.block_bytes)
            start = next(blocks, b"")
            heading, _, rest = start.lstrip().partition(b"\n")
            columns, causes = _columns(heading, required, source), self._causes[source]
            line = 1 + start.count(b"\n", 0, len(start) - len(rest))
            for block in chain([rest], blocks):
                if block.strip():
                    yield Rows(source, *_parsed(block, columns, [*required, *optional], line, causes), causes)
                line += block.count(b"\n")

    def _sizes(self) -> dict[PurePosixPath, int]:
        if self.path.is_dir():
            files = (file for pattern in ("*", "*/*") for file in self.path.glob(pattern) if file.is_file())
            sizes = {file.relative_to(self.path).as_posix(): file.stat().st_size for file in files}
        elif not zipfile.is_zipfile(self.path):
            raise TurnoutError(f"{self.path}: this is neither a folder nor a whole zip file, as a GTFS feed must be.")
        else:
            with zipfile.ZipFile(self.path) as archive:
                self._packed = {PurePosixPath(one.filename.replace("\\", "/")): one for one in archive.infolist()}
            sizes = {str(file): one.file_size and unpacked_size(one) for file, one in self._packed.items()}
        return {PurePosixPath(name): size for name, size in sizes.items() if not name.startswith("__MACOSX")}

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        if self.path.is_dir():
            with (self.path / self.members[name]).open("rb") as file:
                yield file
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(self._packed[self.members[name]]) as member:
                yield member

    @contextmanager
    def _reading(self, source: str) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise TurnoutError(f"{source}: the file is damaged or cannot be read: {error}.") from None


def _blocks(stream: IO[bytes], source: str, is_streamed: bool, block_bytes: int) -> Iterator[bytes]:
    """UTF-8 in whole rows, each ended by a line feed. The reference allows no line break within a cell, but small
    tables do have them in descriptions, and other encodings in names. Those come in one block."""
    if not is_streamed:
        yield _with_line_feeds(text.decode(stream.read(), source).encode())
        return
    data, rest = stream.read(block_bytes), b""
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    decoder = codecs.getincrementaldecoder("utf-16")("replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    while data:
        pending = rest + (decoder.decode(data).encode() if is_wide else data)
        undecided = b"\r" * pending.endswith(b"\r")  # The next block may begin with its line feed.
        block, end, rest = _with_line_feeds(pending.removesuffix(undecided)).rpartition(b"\n")
        rest += undecided
        if len(rest) > block_bytes:
            raise TurnoutError(f"{source}: a row is longer than {block_bytes >> 20} MB, so this is no table.")
        if end:
            yield block + end
        data = stream.read(block_bytes)
    yield _with_line_feeds(rest)


def _with_line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _columns(heading: bytes, required: Sequence[str], source: str) -> list[str]:
    cells = next(csv.reader([heading[:LONGEST_HEADING].decode(errors="replace")], skipinitialspace=True), [])
    columns = [text.column_key(cell) for cell in cells]
    if missing := [name for name in required if name not in columns]:
        found = listing((f'"{name[:80]}"' for name in columns), 12) or "none"
        raise TurnoutError(f'{source}: the column "{missing[0]}" is missing. Between its commas, row 1 has {found}.')
    if twice := [name for name in columns if name and columns.count(name) > 1]:
        raise TurnoutError(f'{source}: row 1 has the column "{twice[0]}" twice.')
    return columns


def _parsed(
    block: bytes, columns: list[str], wanted: list[str], first_line: int, causes: dict[int, str]
) -> tuple[pa.Table, np.ndarray]:
    """The rows, and the line of each."""

    def by_arrow(data: bytes) -> pa.Table:
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=columns, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted, include_missing_columns=True
            ),
        )

    try:
        if block.count(b'"') % 2 == 0 and b', "' not in block:
            table = by_arrow(block)
            ends = np.flatnonzero(np.frombuffer(block + b"\n", np.uint8) == ord("\n"))
            filled = np.flatnonzero(np.diff(ends, prepend=-1) > 1)
            if len(filled) == len(table):
                return table, first_line + filled
    except pa.ArrowInvalid:
        pass
    even, lines = io.StringIO(), []
    writer, width = csv.writer(even), len(columns)
    for line, cells, cause in _rows(block.decode(errors="replace")):
        if "".join(cells[width:]).strip():
            cause = cause or f"it has {len(cells)} cells under {width} headings"
        if cause:
            hint = "A cell with a comma or a quotation mark must stand in quotation marks."
            causes[first_line + line] = f"{cause}. {hint}"
        if "".join(cells).strip():
            writer.writerow([*cells, *[""] * width][:width])
            lines.append(first_line + line)
    return by_arrow(even.getvalue().encode() or b"\n"), np.array(lines, int)


def _rows(block: str) -> Iterator[tuple[int, list[str], str]]:
    """The slow way, for rows that leave out their last empty cells, span lines or are malformed: each row's line,
    counted from 0, its cells, and what is wrong with it."""
    lines, line = io.StringIO(block, newline="").readlines(), 0
    while line < len(lines):
        start = line
        reader = csv.reader((lines[one] for one in range(start, len(lines))), skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield line, cells, ""
                line = start + reader.line_num
        except csv.Error as error:
            yield line, lines[line].strip().replace('"', "").split(","), str(error)
            line += 1
