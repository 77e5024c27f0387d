"""Opens a file by what is in it, and says plainly when it is empty, damaged, encrypted or misnamed."""

import glob
import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from ohmori_xl.base.errors import InputError, in_file
from ohmori_xl.base.hints import Command, Message
from ohmori_xl.base.limits import MAX_UNPACKED_BYTES
from ohmori_xl.files.book import Book, SizeBudget
from ohmori_xl.files.package import Package, damaged

Result = TypeVar("Result")

FORMAT_OF_SUFFIX = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xltx", ".xltm"), ".xlsx"),
    **{suffix: suffix for suffix in (".xls", ".xlsb", ".ods")},
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt"), ".csv"),
}
_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "it is encrypted. Open it in your spreadsheet program and save a copy without a password."
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.5, 0.75)  # two seconds in all


def open_book(path: Path, encoding: str | None = None) -> Book:
    return book_from_bytes(contents_of(path), path, encoding)


def book_from_bytes(data: bytes, path: Path, encoding: str | None = None, budget: SizeBudget | None = None) -> Book:
    """`path` gives the book its name, and is not opened."""
    try:
        with in_file(path):
            book = _read(data, path.suffix.lower(), encoding, budget or SizeBudget())
    except InputError:
        raise
    except Exception as error:  # each format's library fails in its own ways on a broken file
        raise InputError(damaged(error).problems, str(path)) from error
    book.name, book.read_again = str(path), partial(book_from_bytes, data, path, encoding)
    return book


def contents_of(path: Path) -> bytes:
    with in_file(path):
        return _contents(path)


def patiently(action: Callable[[], Result]) -> Result:
    """A virus scanner or OneDrive locks a file for a moment, and Windows reports that as a lack of permission."""
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def files_matching(pattern: Path) -> list[Path]:
    """Windows' shells leave patterns to us. Brackets are more often part of a name, as in `plans [2021]`."""
    top = next((folder for folder in pattern.parents if os.path.isdir(folder)), Path(pattern.anchor))  # noqa: PTH112
    rest = str(pattern.relative_to(top))
    for reading in (rest.replace("[", "[[]"), rest):
        if found := glob.glob(reading, root_dir=top, recursive=True):  # noqa: PTH207
            return [top / each for each in found]
    return []


def _contents(path: Path) -> bytes:
    if not os.path.lexists(path) and {"*", "?"} & set(str(path)):
        if files_matching(path):
            raise InputError(
                Message("it is a pattern. Name one file, or convert them all with ", Command("batch"), ".")
            )
        raise InputError("there is no such file, and none matches it as a pattern. Check its name and folder.")
    try:
        if path.is_dir():
            os.scandir(path).close()  # one that cannot be read is reported as such
            raise InputError(
                Message("it is a folder. Name a file in it, or convert them all with ", Command("batch"), ".")
            )
        if path.is_char_device():
            raise InputError("it is a device. Give the name of a file.")
        if path.stat().st_size > MAX_UNPACKED_BYTES:
            raise InputError(f"it is over {MAX_UNPACKED_BYTES // 10**6} MB. Copy the inputs to a new workbook.")
        data = patiently(path.read_bytes)
    except FileNotFoundError as error:
        raise InputError("there is no such file. Check its name and folder.") from error
    except PermissionError as error:
        remedy = "If it is open elsewhere, close it. If not, ask its owner for access."
        raise InputError(f"it cannot be read ({error.strerror}). {remedy}") from error
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Check its name and folder.") from error
    if not data.strip():
        raise InputError(Message("it is empty. Start from ", Command("template"), "."))
    return data


def _read(data: bytes, suffix: str, encoding: str | None, budget: SizeBudget) -> Book:
    package = Package(data) if data.startswith(_ZIP) else None
    actual = _format_of(data, package)
    if FORMAT_OF_SUFFIX.get(suffix, actual) != actual:
        content = "text, not a workbook" if actual == ".csv" else f"an {actual} workbook"
        raise InputError(f"it is misnamed: it ends in {suffix}, but holds {content}. Rename it to end in {actual}.")

    if package and actual == ".xlsx":
        from ohmori_xl.files.xlsx import read_xlsx

        return read_xlsx(package, budget)
    if package and actual == ".ods":
        from ohmori_xl.files.ods import read_ods

        return read_ods(package, budget)
    if actual == ".csv":
        from ohmori_xl.files.text import read_text

        return read_text(data, encoding, budget)
    from ohmori_xl.files.binary import read_xls, read_xlsb

    return read_xls(data, budget) if actual == ".xls" else read_xlsb(data, budget)


def _format_of(data: bytes, package: Package | None) -> str:
    if package:
        return _format_of_zip(package)
    if data.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(_ENCRYPTED)
        return ".xls"
    if data.startswith(b"%PDF") or data[:200].lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(
        (b"<!", b"<?", b"<h", b"<t")
    ):
        raise InputError("it is misnamed: it holds a PDF, a web page or XML. Open it and save the table as .xlsx.")
    return ".csv"


def _format_of_zip(package: Package) -> str:
    if "META-INF/manifest.xml" in package:
        if b"encryption-data" in package["META-INF/manifest.xml"]:
            raise InputError(_ENCRYPTED)
        if b"opendocument.spreadsheet" in package["META-INF/manifest.xml"]:
            return ".ods"
    elif package.workbook_part.endswith(".bin"):
        return ".xlsb"
    elif package.workbook_part and package.sheet_parts():
        return ".xlsx"
    raise InputError("it is misnamed: it is a zip archive or another kind of document, not a workbook.")
