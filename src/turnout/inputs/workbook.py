"""The values of an xlsx workbook, as its user sees them.

calamine reads the cells. It is fast, but it takes an error or a formula without a result for an empty cell, tells
nothing of number formats, and ends the process if a sheet outgrows the memory. So each sheet's XML is first measured,
and the few cells that calamine would misread are rewritten as text.
"""

import io
import logging
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from turnout import text
from turnout.errors import TurnoutError, listing, suggestion
from turnout.inputs.documents import unpacked_size
from turnout.inputs.limits import ReadLimits
from turnout.inputs.sheet_extent import Extent

_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # Built in, so no workbook spells them out.
_PERCENTAGE = "\ue000%"  # Marks a rewritten cell. No font has the first character.
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_STYLE = re.compile(rb"""\ss=["'](\d+)["']""")

log = logging.getLogger(__name__)


class Workbook:
    def __init__(self, path: Path, data: bytes, limits: ReadLimits) -> None:
        self.path, self.data, self.limits = path, data, limits
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_table(path, size=sum(map(unpacked_size, archive.infolist())))
            self.parts = {name: archive.read(name) for name in archive.namelist() if name.endswith((".xml", ".rels"))}
        sheets = [part for name, part in self.parts.items() if "worksheets/" in name]
        limits.check_table(
            path, cells=sum(part.count(b"<%bc%c" % (tag_prefix(part), end)) for part in sheets for end in b" >")
        )
        self.main = self._related("")["officeDocument"][0][1]
        self.related = self._related(self.main)

    def sheets(self, wanted: str | None) -> dict[str, str]:
        """The titles and parts of the visible sheets, or of the one that is wanted."""
        part_of = dict(self.related.get("worksheet", ()))
        parts, hidden = {}, set()
        for sheet in self._tree(self.main).iterfind("{*}sheets/{*}sheet"):
            part_id = next(value for key, value in sheet.items() if key.endswith("}id"))
            if part_id in part_of:
                parts[sheet.attrib["name"]] = part_of[part_id]
            if sheet.get("state", "visible") != "visible":
                hidden.add(sheet.attrib["name"])
        if wanted is None:
            if len(parts) > 1:
                log.warning(
                    "%s has several sheets; only the first visible one with the right columns is read.", self.path.name
                )
            return {title: part for title, part in parts.items() if title not in hidden}
        if (title := text.Names("sheet", parts).get(wanted)) is None:
            raise TurnoutError(
                f'{self.path}: no sheet "{wanted}". It has {listing(parts, 12)}.{suggestion(wanted, parts)}'
            )
        return {title: parts[title]}

    def rows(self, title: str, part: str) -> Iterator[list[Any]]:
        """From row 1 and column A. An empty cell is an empty text."""
        xml = self.parts[part]
        extent = Extent(xml, tag_prefix(xml))
        try:
            self.limits.check_table(self.path, cells=extent.cells, rows=extent.height)
        except TurnoutError as error:
            reach = f"reaches row {extent.height:,} and column {extent.width:,}"
            raise TurnoutError(f'{error} The sheet "{title}" {reach}.') from None
        self._check_texts(xml)
        plain = _with_plain_cells(extent.packed(xml), self._formats)
        book = CalamineWorkbook.from_filelike(io.BytesIO(self.data) if plain is xml else self._with(part, plain))
        sheet = book.get_sheet_by_name(title)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        if _PERCENTAGE.encode() in plain:
            rows = [[_percentage(value) for value in row] for row in rows]
        merged = sheet.merged_cell_ranges if b"mergeCell" in xml else None
        return _filled_down(extent.unpacked(rows), merged) if merged else extent.unpacked(rows)

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.parts[part])

    def _related(self, part: str) -> dict[str, list[tuple[str, str]]]:
        """By their kind, the ids and names of the parts that this one refers to."""
        folder, name = posixpath.split(part)
        related: dict[str, list[tuple[str, str]]] = {}
        for one in self._tree(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, one.attrib["Target"])).lstrip("/")
            if target in self.parts:
                related.setdefault(posixpath.basename(one.attrib["Type"]), []).append((one.attrib["Id"], target))
        return related

    def _with(self, part: str, content: bytes) -> io.BytesIO:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, xml in (self.parts | {part: content}).items():
                archive.writestr(name, xml)
        packed.seek(0)
        return packed

    @cached_property
    def _formats(self) -> dict[bytes, str]:
        """By the number of their style, the formats that give a cell its meaning: `%`, or the zeros of a code."""
        formats = {}
        for _, part in self.related.get("styles", ()):
            styles = self._tree(part)
            codes = {one.get("numFmtId"): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
            for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                code = codes.get(style.get("numFmtId")) or _PERCENT_FORMATS.get(style.get("numFmtId", ""), "")
                if re.fullmatch("00+", code):
                    formats[b"%d" % number] = code
                elif "%" in re.sub(r'"[^"]*"|\\.', "", code):  # In quotes it is only a label.
                    formats[b"%d" % number] = "%"
        return formats

    def _check_texts(self, xml: bytes) -> None:
        """A repeated text is stored once, but calamine copies it into each cell."""
        for _, part in self.related.get("sharedStrings", ()):
            sizes = [len(one) for one in re.split(rb"<(?:\w+:)?si[\s/>]", self.parts[part])[1:]]
            if max(sizes, default=0) * xml.count(b"v>") > self.limits.file_bytes:
                used = re.findall(rb"""\st=["']s["'][^>]*>\s*<[\w:]*v>(\d+)""", xml)
                self.limits.check_table(self.path, size=sum(sizes[int(number)] for number in used))


def tag_prefix(xml: bytes) -> bytes:
    """Some programs write `<x:c>` for `<c>`."""
    found = re.search(rb"<(\w+:)worksheet\b", xml[:2000])
    return found[1] if found else b""


def _with_plain_cells(xml: bytes, formats: dict[bytes, str]) -> bytes:
    """The same object if no cell needs rewriting."""
    prefix = tag_prefix(xml)
    styles = [rb"""\ss=["']%b["']""" % style for style in formats]
    signs = [rb"""\st=["']e["']""", rb"<%bf[\s/>]" % prefix, rb"v>-?\d{16,}<", *styles]
    if not any(re.search(sign, xml) for sign in signs):
        return xml
    # Passing over the ordinary cells inside the pattern is several times faster than doing so in Python.
    unusual = rb"(?=[^>]*(?:%b)|[^>]*>\s*<%b(?:f|v>-?\d{16}))" % (b"|".join([signs[0], *styles]), prefix)
    cell = re.compile(rb"<%bc(?=[\s>])%b([^>]*)(?<!/)>(.*?)</%bc>" % (prefix, unusual, prefix), re.DOTALL)

    def rewritten(match: re.Match[bytes]) -> bytes:
        if (shown := _as_text(match[1], match[2], formats)) is None:
            return match[0]
        attributes = _TYPE.sub(b"", match[1])
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, attributes, prefix, shown, prefix, prefix)

    return cell.sub(rewritten, xml)


def _as_text(attributes: bytes, content: bytes, formats: dict[bytes, str]) -> bytes | None:
    """What a cell shows, if calamine would give something else."""
    kind = found[1] if (found := _TYPE.search(attributes)) else b"n"
    value = found[1].strip() if (found := re.search(rb"<[\w:]*v(?:\s[^>]*)?>([^<]*)", content)) else b""
    if not value:
        # A formula that was never calculated stays text, and so is refused as a number instead of passing for empty.
        formula = re.search(rb"<(?:\w+:)?f\b[^>]*>([^<]*)", content)
        return b"=" + formula[1] if formula and kind not in (b"str", b"inlineStr") else None
    if kind != b"n":
        return value if kind == b"e" else None
    code = formats.get(found[1], "") if (found := _STYLE.search(attributes)) else ""
    if code == "%":
        return _PERCENTAGE.encode() + value
    is_whole = value.removeprefix(b"-").isdigit()
    return value.zfill(len(code)) if is_whole and (code or len(value) >= 16) else None


def _percentage(value: Any) -> Any:
    if isinstance(value, str) and value.startswith(_PERCENTAGE):
        return text.Percentage(Decimal(repr(float(value.removeprefix(_PERCENTAGE))).removesuffix(".0")))
    return value


def _filled_down(rows: Iterable[list[Any]], merged: Iterable[tuple[tuple[int, int], ...]]) -> Iterator[list[Any]]:
    """A cell merged over several rows is stored in the first alone, but meant for each that holds anything."""
    last_rows: dict[int, dict[int, int]] = {}
    for (top, left), (bottom, _) in merged:
        last_rows.setdefault(top, {})[left] = bottom
    above: dict[int, tuple[int, Any]] = {}
    for number, row in enumerate(rows):
        if any(value != "" for value in row):
            above = {position: cell for position, cell in above.items() if cell[0] >= number}
            row += [""] * (max(above, default=-1) + 1 - len(row))
            for position, (_, value) in above.items():
                row[position] = value
            above |= {at: (last, row[at]) for at, last in last_rows.get(number, {}).items() if at < len(row)}
        yield row
