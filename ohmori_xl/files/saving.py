"""Puts a file on disk whole or not at all, and never over the only copy of someone's work.

A ledger tells which files are outputs of ours that nobody has touched.

A CSV file or a picture has no room for a mark, so each output leaves an empty file in the cache, named by its digest.
Whatever the ledger does not know counts as the user's work, so losing the ledger loses nothing.
"""

import errno
import hashlib
import os
import re
import shutil
import stat
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ohmori_xl.base.cache import cache_folder
from ohmori_xl.base.errors import OutputError

_FORGOTTEN_AFTER = 400 * 24 * 3600  # seconds

KEPT_ENDING = re.compile(r"-kept-\d+$")


def digest_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def is_ours(digest: str) -> bool:
    with suppress(OSError):
        return _entry(digest).exists()
    return False


def record(digest: str) -> None:
    entry = _entry(digest)
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        entry.touch()
        for other in entry.parent.iterdir():
            if other.stat().st_mtime < time.time() - _FORGOTTEN_AFTER:
                other.unlink()


def _entry(digest: str) -> Path:
    return cache_folder() / "written" / digest[:2] / digest[2:]


def beside(source: Path, label: str, suffix: str = ".xlsx") -> Path:
    return source.parent / f"{source.stem}-{label}{suffix}"


def default_output(source: Path, label: str = "results") -> Path:
    """For an output that takes in the input's own sheets, and so needs room for its macros."""
    return beside(source, label, ".xlsm" if source.suffix.lower() == ".xlsm" else ".xlsx")


def check_target(path: Path, suffixes: Collection[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a target that is of the wrong kind, is an input, or cannot be replaced."""
    if path.suffix.lower() not in suffixes:
        raise OutputError(f"{path}: the name must end in {' or '.join(suffixes)}, which picks the format.")
    with suppress(OSError):  # a name that cannot even be looked up is reported when it is written
        if any(path.samefile(source) for source in inputs if source.exists()):
            raise OutputError(f"{path}: that is an input file, which is never overwritten. Choose another name.")
        _check_replaceable(path)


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
    target, warnings = Path(os.path.realpath(path)), []
    try:
        _check_replaceable(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with _draft_beside(target) as draft:
            _write(draft, [content] if isinstance(content, bytes) else content)
            digest = digest_of(draft)
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
                warnings = _keep_if_needed(target, digest, keep)
            draft.replace(target)
    except OSError as error:
        raise OutputError(f"{path}: {_explained(error)} Nothing was changed.") from error
    record(digest)
    return warnings


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".ohmori-xl-{os.urandom(6).hex()}.tmp")
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def _write(path: Path, chunks: Iterable[bytes]) -> None:
    with path.open("xb") as stream:
        stream.writelines(chunks)
        stream.flush()
        os.fsync(stream.fileno())


def _keep_if_needed(target: Path, new_digest: str, keep: bool | None) -> list[str]:
    if keep is False or not target.stat().st_size:
        return []
    digest = digest_of(target)
    if digest == new_digest or (keep is None and is_ours(digest)):
        return []
    names = (beside(target, f"kept-{number}", target.suffix) for number in count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    with _draft_beside(target) as copy:
        _write(copy, [target.read_bytes()])
        shutil.copystat(target, copy)
        copy.replace(kept)
    return [f"The earlier {target.name} may hold your own work, so it is kept as {kept.name}."]


def _explained(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "the disk is full. Free some space, or write elsewhere."
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return "it is open in Excel, or its folder is read-only. Close it, or write elsewhere."
    return f"it cannot be written ({error.strerror}). Choose another name or folder."
