"""Puts a file on disk whole or not at all, and never over the only copy of someone's work.

A ledger tells which files are outputs of ours that nobody has touched. A CSV file or a picture has no room for a mark,
so each output leaves an empty file in the cache, named by its digest. Whatever the ledger does not know counts as the
user's work, so losing the ledger loses nothing.
"""

import errno
import hashlib
import os
import re
import shutil
import stat
import sys
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PureWindowsPath

from ohmori_xl.base.cache import cache_folder
from ohmori_xl.base.errors import OutputError
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.files.opening import patiently

KEPT_ENDING = when_needed(r"-kept-\d+$")

_FORGOTTEN_AFTER = 400 * 24 * 3600  # seconds

_ON_WINDOWS = sys.platform == "win32"
_FORBIDDEN_ON_WINDOWS = when_needed(r'[\x00-\x1f<>:"|?*]')
_DEVICE_ON_WINDOWS = when_needed(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(?=\.|$)", re.IGNORECASE)
_LONGEST_PATH_ON_WINDOWS = 259  # unless an administrator has allowed more


def beside(source: Path, label: str, suffix: str = ".xlsx") -> Path:
    return source.parent / f"{source.stem}-{label}{suffix}"


def default_output(source: Path, label: str = "results") -> Path:
    """For an output that takes in the input's own sheets, and so needs room for its macros."""
    return beside(source, label, ".xlsm" if source.suffix.lower() == ".xlsm" else ".xlsx")


def check_target(path: Path, suffixes: Collection[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a target that is of the wrong kind, is an input, or cannot be replaced."""
    if path.suffix.lower() not in suffixes:
        raise OutputError(f"{path}: the name must end in {' or '.join(suffixes)}, which picks the format.")
    check_name(path)
    with suppress(OSError):  # a name that cannot even be looked up is reported when it is written
        if any(path.samefile(source) for source in inputs if source.exists()):
            raise OutputError(f"{path}: that is an input file, which is never overwritten. Choose another name.")
        _check_replaceable(path)


def check_name(path: Path) -> None:
    """Windows would take `con.csv` for the console, and `plan 12:30.csv` for a hidden part of a file `plan 12`."""
    if not _ON_WINDOWS:
        return
    on_windows = PureWindowsPath(path)
    for name in on_windows.parts[1:] if on_windows.anchor else on_windows.parts:
        if character := _FORBIDDEN_ON_WINDOWS.search(name):
            raise OutputError(f"{path}: Windows does not allow {character[0]!r} in a name. Choose another name.")
        if device := _DEVICE_ON_WINDOWS.match(name):
            raise OutputError(f"{path}: Windows keeps the name '{device[1]}' for a device. Choose another name.")
        if name != ".." and name.endswith((" ", ".")):
            raise OutputError(f"{path}: on Windows, a name cannot end in a space or a dot. Choose another name.")


def _check_replaceable(path: Path) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise OutputError(f"{path}: that is a folder or a device. Give the name of a file.")
    if not (os.access(path, os.W_OK) and path.stat().st_mode & stat.S_IWUSR):
        raise OutputError(f"{path}: the file is read-only. Make it writable, or choose another name.")
    # Outside Windows nothing stops us from replacing an open file, and the user's next save would undo our work.
    for lock in (f"~${path.name}", f".~lock.{path.name}#"):
        if os.path.lexists(path.with_name(lock)):
            raise OutputError(
                f"{path}: the file is open in Excel or LibreOffice. Close it, or choose another name. "
                f"If it is not open, delete the leftover {lock} beside it."
            )


def save(path: Path, content: bytes | Iterable[bytes], *, keep: bool | None = None) -> list[str]:
    """An untouched output of ours is replaced quietly. Anything else is first kept, and the warning says where.

    `keep` is for a caller that knows better whether the file in the way holds the user's work.
    """
    check_name(path)
    try:
        _check_replaceable(path)
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        with _draft_beside(target) as draft:
            digest = _write(draft, [content] if isinstance(content, bytes) else content)
            warnings = patiently(lambda: _put_in_place(draft, digest, target, keep))
    except OSError as error:
        raise OutputError(f"{path}: {_explained(error)} Nothing was changed.") from error
    _record(digest)
    return warnings


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".ohmori-xl-{os.urandom(6).hex()}.tmp")
    try:
        yield draft
    finally:
        _discard(draft)


def _discard(path: Path) -> None:
    if os.path.lexists(path):
        with suppress(OSError):
            patiently(path.unlink)


def _write(path: Path, chunks: Iterable[bytes]) -> str:
    """Returns the digest of what was written."""
    digest = hashlib.sha256()
    with path.open("xb") as stream:
        for chunk in chunks:
            stream.write(chunk)
            digest.update(chunk)
        stream.flush()
        os.fsync(stream.fileno())
    return digest.hexdigest()


def _put_in_place(draft: Path, digest: str, target: Path, keep: bool | None) -> list[str]:
    """Each try looks at the target afresh, since whoever locked it may have been saving their work."""
    kept = None
    if target.exists():
        draft.chmod(stat.S_IMODE(target.stat().st_mode))
        if _needs_keeping(target, digest, keep):
            kept = _kept_copy(target)
    try:
        draft.replace(target)
    finally:
        if kept and draft.exists():  # the target was not replaced after all
            _discard(kept)
    return [f"The earlier {target.name} may hold your own work, so it is kept as {kept.name}."] if kept else []


def _needs_keeping(target: Path, new_digest: str, keep: bool | None) -> bool:
    if keep is False or not target.stat().st_size:
        return False
    with target.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    return digest != new_digest and (keep or not _is_recorded(digest))


def _kept_copy(target: Path) -> Path:
    names = (beside(target, f"kept-{number}", target.suffix) for number in count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    with _draft_beside(target) as copy:
        _write(copy, [target.read_bytes()])
        shutil.copystat(target, copy)
        patiently(lambda: copy.replace(kept))
    return kept


def _explained(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "the disk is full. Free some space, or write elsewhere."
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return "it is open in Excel or another program, or its folder is read-only. Close it, or write elsewhere."
    if _ON_WINDOWS and len(str(error.filename2 or error.filename)) > _LONGEST_PATH_ON_WINDOWS:
        return "the path is too long for Windows. Choose a shorter name, or a folder nearer the top."
    return f"it cannot be written ({error.strerror}). Choose another name or folder."


def _is_recorded(digest: str) -> bool:
    with suppress(OSError):
        return _ledger_entry(digest).exists()
    return False


def _record(digest: str) -> None:
    with suppress(OSError):
        entry = _ledger_entry(digest)
        entry.parent.mkdir(parents=True, exist_ok=True)
        entry.touch()
        for other in entry.parent.iterdir():
            if other.stat().st_mtime < time.time() - _FORGOTTEN_AFTER:
                other.unlink()


def _ledger_entry(digest: str) -> Path:
    return cache_folder() / "written" / digest[:2] / digest[2:]
