"""Text, names, numbers and dates as people write them. Parsers raise ValueError with the cause."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from pathlib import Path

from turnout.errors import TurnoutError, refuse_all, suggestion

MAX_FILE_BYTES = 256 * 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xcc[\x88\x8a]")
# Control codes other than white space, the soft hyphen, and the marks of width and direction that copying brings along.
_INVISIBLE = re.compile("[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_LONGEST_NUMBER = 60
MOST_SUGGESTIONS = 200  # Each compares a name with all that are known.
_NUMBER_WITH = {
    mark: re.compile(rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d?\d?(\{group}\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d{{1,3}})?", re.A)
    for mark, group in (".,", ",.")
}

log = logging.getLogger(__name__)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe or device states no size, so the read is bounded as well.
            if path.stat().st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except FileNotFoundError:
        raise TurnoutError(f"{path}: no such file.") from None
    except OSError as error:
        raise TurnoutError(f"{path}: cannot be read: {error.strerror}.") from None
    raise TurnoutError(f"{path}: the file is larger than the limit of {limit / 2**20:g} MB.")


def _likely_encodings(data: bytes) -> list[str]:
    encodings = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and data[:400].count(0) > len(data[:400]) / 3:
        encodings = ["utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"]
    return encodings or ["utf-8", "cp1252"]


def encoding_of(data: bytes) -> str:
    """That in which `decode` reads it."""
    first, *others = _likely_encodings(data)
    return first if not others or data.decode(first, "ignore").encode(first) == data else others[0]


def decode(data: bytes, source: object) -> str:
    """Text by its byte-order mark; without one, UTF-16 if many bytes are zero, UTF-8, or Windows-1252."""
    stray = 0
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            stray = error.start
            continue
        if "\0" in text:
            line = line_at(before := text.partition("\0")[0].encode(), len(before))
            raise TurnoutError(f"{source}: line {line} holds a zero byte, so this is not plain text. Save it as UTF-8.")
        if encoding == "cp1252":
            if _UTF8_LETTER.search(data):
                raise TurnoutError(
                    f"{source}: the text is UTF-8, but line {line_at(data, stray)} is not. Save it as UTF-8."
                )
            log.warning("%s is not UTF-8, and is read as Windows-1252.", source)
        return text.lstrip("\ufeff")
    raise TurnoutError(f"{source}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def line_at(data: bytes, offset: int) -> int:
    """The number of the line that holds this byte, with any kind of line end."""
    return 1 + data.count(b"\n", 0, offset) + data.count(b"\r", 0, offset) - data.count(b"\r\n", 0, offset)


def clean(text: str) -> str:
    """One spelling of a name: composed letters, single spaces, nothing invisible."""
    if text.isascii() and text.isprintable():  # Most names are, and a country has a hundred thousand.
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def column_key(name: str) -> str:
    """A heading, whatever its letter case, and with underscores for spaces and hyphens."""
    return re.sub(r"[ -]", "_", clean(name).casefold())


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

    def require(self, mentions: Iterable[tuple[str, str]], fault: str = 'no {kind} "{name}".') -> None:
        """Refuses all unknown names at once, each at its first mention. A mention is a name and its place."""
        unknown: dict[str, str] = {}
        for name, place in mentions:
            if self.get(name) is None:
                unknown.setdefault(name, place)
        lines = [
            f"{place}: {fault.format(kind=self.kind, name=name)}"
            + (suggestion(name, self.names) if index < MOST_SUGGESTIONS else "")
            for index, (name, place) in enumerate(unknown.items())
        ]
        refuse_all(lines, f"{len(lines)} names are unknown")


class Percentage(Decimal):
    """A number that a workbook shows in per cent: 0.02 for 2 %. A per cent sign in its heading does not apply again."""


def is_ambiguous(text: str) -> bool:
    """Whether the number's mark may separate thousands or decimals, as in 1,234 and 50.000."""
    digits = _digits(text).removesuffix("%")
    return len(_possible_marks(digits)) == 2 and ("," in digits or "." in digits)


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves, if it proves one: 1,5 and 1,234.5 do; 1,234 and 12 do not."""
    marks = _possible_marks(_digits(text).removesuffix("%"))
    return marks[0] if len(marks) == 1 else None


def number(text: str, mark: str | None = None, points_are_decimal: bool = True) -> Decimal:
    """A number with a decimal point or comma, grouped thousands or a per cent sign.

    `mark` is the decimal mark that the other numbers of the same file prove. It settles 1,234.
    """
    digits = _digits(text)
    unit = "%" if digits.endswith("%") else ""
    digits = digits.removesuffix("%")
    marks = _possible_marks(digits)
    if not marks:
        signs = [sign for sign in text if unicodedata.category(sign) == "Sc"]
        hint = f'. Leave out the currency sign "{signs[0]}"' if signs else ""
        raise ValueError(f'"{text}" is not a number{hint}')
    if len(marks) == 1:
        mark = marks[0]
    elif mark is None and ("," in digits or ("." in digits and not points_are_decimal)):
        sign = "," if "," in digits else "."
        raise ValueError(
            f'"{text}" is ambiguous: "{sign}" may separate thousands or decimals. '
            f"Write {digits.replace(sign, '')}{unit} or {digits.replace(sign, '.')}0{unit}"
        )
    value = Decimal(digits.replace(".", "").replace(",", ".") if mark == "," else digits.replace(",", ""))
    if value and not Decimal("1e-300") <= abs(value) <= Decimal("1e30"):
        raise ValueError(f'"{text}" is out of range: the size of a number lies between 1e-300 and 1e30')
    return value.scaleb(-2) if unit else value


def _possible_marks(digits: str) -> list[str]:
    """The decimal marks under which this is a number."""
    if len(digits) > _LONGEST_NUMBER:
        return []
    # Nobody groups thousands in front of an exponent: 1.234e5 has a decimal point.
    marks = [mark for mark, pattern in _NUMBER_WITH.items() if pattern.fullmatch(digits)]
    return [mark for mark in marks if mark in digits or "e" not in digits.lower()] or marks


def _digits(text: str) -> str:
    text = clean(text).replace("−", "-").replace(" %", "%")
    if re.match(r"[+-]?[1-9]\d?\d?([ '’]\d{3})+([.,]\d*)?%?$", text):
        return re.sub("[ '’]", "", text)
    return text


def day(text: str) -> date:
    """A date written 2024-12-31 or 31.12.2024."""
    iso = re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", text)
    finnish = re.fullmatch(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4})", text)
    parts = iso.groups() if iso else finnish.groups()[::-1] if finnish else None
    if re.fullmatch(r"\d\d?/\d\d?/\d{4}", text):
        raise ValueError(f'"{text}" is not a date of the form 2024-12-31 or 31.12.2024: slashes leave the order open')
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
