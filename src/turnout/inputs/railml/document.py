"""A railML file as a tree of elements that know their lines. No entity is expanded, and nothing is fetched."""

import codecs
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from turnout import text
from turnout.errors import TurnoutError
from turnout.inputs.limits import ReadLimits

MOST_DEPTH = 100
MOST_ATTRIBUTES = 5  # For each element that the limit allows.


@dataclass(slots=True, eq=False)
class Element:
    """Its tag is without a namespace, since tools write many."""

    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    children: list["Element"]

    def get(self, attribute: str) -> str:
        return text.clean(self.attributes.get(attribute, ""))

    @property
    def id(self) -> str:
        """Some tools leave out the ids that nothing refers to."""
        return self.get("id") or f"{self.tag} of line {self.line}"

    def number(self, attribute: str) -> float | None:
        return self.numbers(self.get(attribute), attribute)[0] if self.get(attribute) else None

    def numbers(self, written: str, attribute: str) -> list[float]:
        with suppress(ValueError):
            values = [float(word) for word in (written.split() if attribute == "coord" else [written])]
            if all(map(math.isfinite, values)):
                return values
        raise self.error(f'{attribute} is "{written[:60]}", but must be a number with a decimal point.')

    def all(self, *tags: str) -> Iterator["Element"]:
        """At any depth below it, in the file's order."""
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            if element.tag in tags:
                yield element
            waiting += element.children[::-1]

    def first(self, *tags: str) -> "Element | None":
        return next(self.all(*tags), None)

    def error(self, cause: str) -> TurnoutError:
        return TurnoutError(f"{self.path}, line {self.line}: {cause}")

    def dangling(self, attribute: str, kind: str) -> TurnoutError:
        return self.error(f'<{self.tag}> refers to "{self.get(attribute)}", but the file has no such {kind}.')


def by_id(elements: Iterator[Element]) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in elements:
        if (first := found.setdefault(element.id, element)) is not element and element.get("id"):
            raise element.error(f'the id "{element.id}" is already that of line {first.line}.')
        if first is not element:  # A file on a single line.
            found[element.attributes.setdefault("id", f"{element.tag} {len(found) + 1}")] = element
    return found


def read_document(path: Path, limits: ReadLimits) -> Element:
    """The root, which is `railml` in any letter case, or `infrastructure`."""
    whole = _decoded(text.read_bytes(path, limits.xml_bytes), path)
    most = limits.xml_elements
    if whole.count("<") - whole.count("</") > most or whole.count("=") > MOST_ATTRIBUTES * most:
        limit = f"{most:,} elements or {MOST_ATTRIBUTES * most:,} attributes"
        raise TurnoutError(f"{path}: the file is over the limit of {limit}. Export a part.")
    # A declaration must stand first, but tools put space or a comment before it.
    whole = re.sub(r"<\?xml\s[^>]{0,200}>", lambda found: "\n" * found[0].count("\n"), whole, count=1)
    parser, open_elements = expat.ParserCreate(), [Element("", {}, path, 0, [])]

    def refuse(cause: str) -> NoReturn:
        raise TurnoutError(f"{path}, line {parser.CurrentLineNumber}: {cause}")

    def start(name: str, attributes: dict[str, str]) -> None:
        element = Element(name.rpartition(":")[2], attributes, path, parser.CurrentLineNumber, [])
        if len(open_elements) == 1 and element.tag.casefold() not in ("railml", "infrastructure"):
            refuse(f"this is no railML: it begins with <{name[:40]}>, not <railml> or <infrastructure>.")
        if len(open_elements) > MOST_DEPTH:
            refuse(f"elements are nested more than {MOST_DEPTH} deep.")
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def doctype(_: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            refuse("railML has no DOCTYPE, and entities are never expanded or fetched. Remove it.")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_elements.pop()
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(whole, True)
    except expat.ExpatError as error:
        what = "the XML is damaged" if open_elements[0].children else "this is no railML, nor any XML"
        raise TurnoutError(f"{path}, line {error.lineno}: {what} ({expat.ErrorString(error.code)}).") from None
    return open_elements[0].children[0]


def _decoded(data: bytes, path: Path) -> str:
    """By its declaration, if that names a code page. Editors that save as UTF-8 leave the declaration as it was."""
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise TurnoutError(f"{path}: this is an archive, and no railML. Unpack it.")
    declared = re.search(
        rb"""<\?xml[^>]*encoding\s*=\s*["']((?:iso|windows|latin|cp)[\w-]+)""", data[:1000], re.IGNORECASE
    )
    if declared and not data.startswith(codecs.BOM_UTF8):
        for encoding in ("utf-8", declared[1].decode()):
            with suppress(UnicodeDecodeError, LookupError):
                return data.decode(encoding)
    return text.decode(data, path)
