"""What the readers share: JSON decoded into typed structs, and the size of a zip file's members."""

import codecs
import zipfile
from typing import TypeVar

import msgspec

from turnout import text
from turnout.errors import TurnoutError

Document = TypeVar("Document")


def decode_json(data: bytes, kind: type[Document], source: object) -> Document:
    try:
        try:
            return msgspec.json.decode(data.removeprefix(codecs.BOM_UTF8), type=kind)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            if isinstance(error, msgspec.ValidationError) or "truncated" in str(error):
                raise
            # Only now is it worth asking whether the file was saved in another encoding.
            return msgspec.json.decode(text.decode(data, source), type=kind)
    except msgspec.ValidationError as error:
        raise TurnoutError(f"{source}: unexpected content: {error}.") from None
    except msgspec.DecodeError as error:
        raise TurnoutError(f"{source}: the JSON is cut off or damaged: {error}.") from None
    except RecursionError:
        raise TurnoutError(f"{source}: the JSON is nested too deeply.") from None


def unpacked_size(member: zipfile.ZipInfo) -> int:
    """The most that reading the member can yield. `zipfile` keeps to the stated size only with these two methods."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("it is packed with another method than Deflate")
    return member.file_size
