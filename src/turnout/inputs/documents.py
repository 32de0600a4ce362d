"""What the readers share: JSON decoded into typed structs, and the members of zip files."""

import codecs
import re
import struct
import zipfile
from pathlib import Path
from typing import TypeVar

import msgspec

from turnout import text
from turnout.errors import TurnoutError

try:  # With the standard library, unpacking a day of trains takes as long as decoding it.
    from isal import isal_zlib as zlib
except ImportError:
    import zlib  # type: ignore[no-redef, unused-ignore]

_NAME_LENGTH_OFFSET = 26  # In the header in front of each member of a zip file.

Document = TypeVar("Document")


def decode_json(data: bytes, kind: type[Document], source: object) -> Document:
    """Not strict about types, since programs that export JSON also write the number 7 as "7" or 7.0."""
    data = data.removeprefix(codecs.BOM_UTF8)
    if not data or data.isspace():
        raise TurnoutError(f"{source}: the file is empty.")
    try:
        try:
            return msgspec.json.decode(data, type=kind, strict=False)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            if isinstance(error, msgspec.ValidationError) or "truncated" in str(error):
                raise
            # Only now is it worth asking whether the file was saved in another encoding.
            data = text.decode(data, source).encode()
            return msgspec.json.decode(data, type=kind, strict=False)
    except msgspec.ValidationError as error:
        raise TurnoutError(f"{source}: unexpected content: {error}.") from None
    except msgspec.DecodeError as error:
        byte = re.search(r"\(byte (\d+)\)", str(error))
        line = f" on line {text.line_at(data, int(byte[1]))}" if byte else ""
        raise TurnoutError(f"{source}: the JSON is cut off or damaged{line}: {error}.") from None
    except RecursionError:
        raise TurnoutError(f"{source}: the JSON is nested too deeply.") from None


def unpacked_size(member: zipfile.ZipInfo) -> int:
    """The most that reading the member can yield. `zipfile` keeps to the stated size only with these two methods."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("it is packed with another method than Deflate")
    return max(member.file_size, member.compress_size)


def read_member(file: Path, member: zipfile.ZipInfo) -> bytes:
    """As `ZipFile.read`, which cannot be given a faster zlib."""
    try:
        with file.open("rb") as stream:
            stream.seek(member.header_offset + _NAME_LENGTH_OFFSET)
            name_length, extra_length = struct.unpack("<HH", stream.read(4))
            stream.read(name_length + extra_length)
            data = stream.read(member.compress_size)
        if member.compress_type == zipfile.ZIP_DEFLATED:
            data = zlib.decompressobj(-zlib.MAX_WBITS).decompress(data, member.file_size + 1)
    except (struct.error, zlib.error) as error:  # type: ignore[misc, unused-ignore]
        raise zipfile.BadZipFile(error) from None
    if len(data) != member.file_size or zlib.crc32(data) != member.CRC:
        raise zipfile.BadZipFile("its checksum is wrong")
    return data
