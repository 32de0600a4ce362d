"""Text, names, numbers and dates as people write them. Parsers raise ValueError with the cause."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from pathlib import Path

from turnout.errors import TurnoutError, suggestion

MAX_FILE_BYTES = 256 * 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise TurnoutError(f"{path}: the file is larger than the limit of {limit / 2**20:g} MB.")
        return path.read_bytes()
    except FileNotFoundError:
        raise TurnoutError(f"{path}: no such file.") from None
    except OSError as error:
        raise TurnoutError(f"{path}: cannot be read: {error.strerror}.") from None


def decode(data: bytes, source: object) -> str:
    """Text by its byte-order mark; without one, UTF-16 if half of the bytes are zero, UTF-8, or Windows-1252."""
    encodings = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and data[:400].count(0) > len(data[:400]) / 3:
        encodings = ["utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise TurnoutError(f"{source}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def clean(text: str) -> str:
    """One spelling of a name: composed letters, single spaces, nothing invisible."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "").split())


class Names:
    """Finds the known name that a user means, whatever its letter case and spacing."""

    def __init__(self, kind: str, names: Iterable[str]) -> None:
        self.kind = kind
        self.names = set(names)
        self.folded: dict[str, list[str]] = {}
        for name in sorted(self.names):
            self.folded.setdefault(clean(name).casefold(), []).append(name)

    def get(self, name: str) -> str | None:
        if name in self.names:
            return name
        matches = self.folded.get(clean(name).casefold(), [])
        return matches[0] if len(matches) == 1 else None

    def find(self, name: str, place: str) -> str:
        found = self.get(name)
        if found is None:
            raise TurnoutError(f'{place}: no {self.kind} "{name}".{suggestion(name, self.names)}')
        return found


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves, if it proves one: 1,5 and 1,234.5 do; 1,234 and 12 do not."""
    digits = _digits(text).rstrip("%")
    marks = re.findall("[.,]", digits)
    if not marks or not re.fullmatch(r"[+-]?[\d.,]*\d[\d.,]*([eE][+-]?\d+)?", digits):
        return None
    if len(marks) > 1:
        return marks[-1] if len(set(marks)) > 1 else {",": ".", ".": ","}[marks[0]]
    return None if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", digits) else marks[0]


def number(text: str, mark: str | None = None, points_are_decimal: bool = True) -> Decimal:
    """A number with a decimal point or comma, grouped thousands or a per cent sign.

    `mark` is the decimal mark that the other numbers of the same file prove. It settles 1,234.
    """
    digits = _digits(text)
    scale = -2 if digits.endswith("%") else 0
    digits = digits.removesuffix("%")
    own = decimal_mark(text)
    if own is None and re.fullmatch(r"[+-]?\d+[.,]\d{3}", digits):
        sign = digits[-4]
        own = mark or ("." if sign == "." and points_are_decimal else None)
        if own is None:
            whole = digits.replace(sign, "")
            raise ValueError(
                f'"{text}" is ambiguous: "{sign}" may separate thousands or decimals. Write {whole} or {digits}0'
            )
    if own:
        whole, found, fraction = digits.partition(own)
        grouping = {",": ".", ".": ","}[own]
        if re.fullmatch(rf"[+-]?\d{{1,3}}(\{grouping}\d{{3}})+", whole):
            whole = whole.replace(grouping, "")
        digits = whole + "." * bool(found) + fraction
    if len(digits) > 60 or not _PLAIN_NUMBER.fullmatch(digits):
        raise ValueError(f'"{text}" is not a number')
    value = Decimal(digits).scaleb(scale)
    if abs(value) > Decimal("1e30"):
        raise ValueError(f'"{text}" is too large; the limit is 1e30')
    return value


def _digits(text: str) -> str:
    text = clean(text).replace("−", "-").replace(" %", "%")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)


def day(text: str) -> date:
    """A date written 2024-12-31 or 31.12.2024."""
    iso = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", text)
    finnish = re.fullmatch(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4})", text)
    parts = iso.groups() if iso else finnish.groups()[::-1] if finnish else None
    if parts is None:
        raise ValueError(f'"{text}" is not a date of the form 2024-12-31 or 31.12.2024')
    try:
        return date(*map(int, parts))
    except ValueError:
        raise ValueError(f'"{text}" is not a day of the calendar') from None


def truth(text: str) -> bool:
    """Yes or no, also as Finnish Excel writes them."""
    if text.casefold() in ("true", "yes", "y", "1", "tosi", "kyllä"):
        return True
    if text.casefold() in ("false", "no", "n", "0", "epätosi", "ei"):
        return False
    raise ValueError(f'"{text}" is neither true nor false')
