"""The zip of XML parts that an .xlsx file is. A part that is not replaced is written back byte for byte."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.limits import MAX_UNPACKED_BYTES

try:
    from isal import isal_zlib

    _HAS_ISAL = True
except ImportError:  # it is built for few processors. zipfile then uses zlib.
    _HAS_ISAL = False

CONTENT_TYPES = "[Content_Types].xml"
_RAW_DEFLATE = -15  # with no header of its own, as in a zip


class Relationship(NamedTuple):
    id: str
    kind: str  # the last word of its type: worksheet, styles, chart...
    part: str


def local_name(tag: str) -> str:
    """A tag without its namespace, which differs between ordinary and Strict workbooks."""
    return tag.rpartition("}")[2]


def decoded(text: str) -> str:
    """Office writes a character that XML cannot hold as `_x000A_`."""
    if "_x" not in text:
        return text
    return re.sub(r"_x([0-9A-CEF][0-9A-Fa-f]{3})_", lambda match: chr(int(match[1], 16)), text)


def relationships_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def damaged(cause: Exception | str) -> InputError:
    detail = cause if isinstance(cause, str) else f"{type(cause).__name__}: {cause}"
    return InputError(f"it is damaged or cut short ({detail}). Save it again from Excel, or fetch a fresh copy.")


class _Unpacking(io.BufferedIOBase):
    """A part's bytes. Damage in the zip comes to light only as they are read, which may be long after opening."""

    def __init__(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> None:
        with _damage_reported():
            self._stream = archive.open(entry)
        if _HAS_ISAL and entry.compress_type == zipfile.ZIP_DEFLATED:
            _speed_up(self._stream, "_decompressor", isal_zlib.decompressobj(_RAW_DEFLATE))

    def read(self, size: int | None = -1) -> bytes:
        with _damage_reported():
            return self._stream.read(-1 if size is None else size)


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zipfile, its decompressors and the XML parser each fail in many ways
        raise damaged(error) from error


def _speed_up(stream: object, name: str, faster: object) -> None:
    """ISA-L is five times as fast as zlib, but zipfile has no way to ask for it. Should zipfile rename what this
    replaces, it carries on with zlib."""
    setattr(stream, name, faster)


class Package:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in self._zip.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"it unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB. Copy the inputs to a new workbook.")
        self._relationships: dict[str, list[Relationship]] = {}
        self._sheet_parts: dict[str, str] | None = None
        self._parts: dict[str, bytes | zipfile.ZipInfo] = {
            entry.filename.replace("\\", "/"): entry for entry in self._zip.infolist() if not entry.is_dir()
        }

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def __contains__(self, part: str) -> bool:
        return part in self._parts

    def __getitem__(self, part: str) -> bytes:
        with self.open(part) as stream:
            return stream.read()

    def __setitem__(self, part: str, content: bytes) -> None:
        if part not in self or part.endswith(".rels"):
            self._relationships.clear()
        self._parts[part], self._sheet_parts = content, None

    def __delitem__(self, part: str) -> None:
        del self._parts[part]
        self._relationships.clear()
        self._sheet_parts = None

    def open(self, part: str) -> io.BufferedIOBase:
        if part not in self:
            raise damaged(f"its part {part} is missing")
        content = self._parts[part]
        return io.BytesIO(content) if isinstance(content, bytes) else _Unpacking(self._zip, content)

    def relationships(self, part: str) -> list[Relationship]:
        """What a part refers to inside the package. The package itself is the part ""."""
        if part not in self._relationships:
            with _damage_reported():
                self._relationships[part] = self._read_relationships(part)
        return list(self._relationships[part])

    def _read_relationships(self, part: str) -> list[Relationship]:
        if relationships_part(part) not in self:
            return []
        spellings = {name.casefold(): name for name in self._parts}
        found = []
        for entry in ElementTree.fromstring(self[relationships_part(part)]):
            if entry.get("TargetMode") != "External":
                path = posixpath.join("/", posixpath.dirname(part), unquote(entry.attrib["Target"]))
                target = posixpath.normpath(path).lstrip("/")
                kind = entry.attrib["Type"].rpartition("/")[2]
                found.append(Relationship(entry.attrib["Id"], kind, spellings.get(target.casefold(), target)))
        return found

    def related(self, part: str, *kinds: str) -> str | None:
        return next((each.part for each in self.relationships(part) if each.kind in kinds and each.part in self), None)

    @property
    def workbook_part(self) -> str:
        return self.related("", "officeDocument") or ""

    def sheet_parts(self) -> dict[str, str]:
        """Each sheet's part, by name and in tab order."""
        if self._sheet_parts is None:
            with _damage_reported():
                self._sheet_parts = self._read_sheet_parts()
        return dict(self._sheet_parts)

    def _read_sheet_parts(self) -> dict[str, str]:
        parts = {each.id: each.part for each in self.relationships(self.workbook_part)}
        return {
            sheet.attrib["name"]: parts[value]
            for sheet in ElementTree.fromstring(self[self.workbook_part]).iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in parts
        }

    def to_bytes(self, streamed: Mapping[str, Iterable[bytes]] | None = None) -> bytes:
        """`streamed` replaces parts that are too large to hold in memory unpacked."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for part in self._parts:
                with archive.open(part, "w") as stream:
                    if _HAS_ISAL:
                        _speed_up(stream, "_compressor", isal_zlib.compressobj(2, isal_zlib.DEFLATED, _RAW_DEFLATE))
                    stream.writelines((streamed or {}).get(part) or [self[part]])
        return buffer.getvalue()
