"""JSON from layouts and trains, decoded into typed structs."""

import codecs
from typing import TypeVar

import msgspec

from turnout import text
from turnout.errors import TurnoutError

Document = TypeVar("Document")


def decode_json(data: bytes, kind: type[Document], source: object) -> Document:
    try:
        try:
            return msgspec.json.decode(data.removeprefix(codecs.BOM_UTF8), type=kind)
        except (msgspec.DecodeError, UnicodeDecodeError):
            # Only now is it worth asking whether the file was saved in another encoding.
            return msgspec.json.decode(text.decode(data, source), type=kind)
    except msgspec.ValidationError as error:
        raise TurnoutError(f"{source}: unexpected content: {error}.") from None
    except msgspec.DecodeError as error:
        raise TurnoutError(f"{source}: the JSON is cut off or damaged: {error}.") from None
    except RecursionError:
        raise TurnoutError(f"{source}: the JSON is nested too deeply.") from None
