"""Where we keep what can be lost without harm."""

import errno
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


def cache_folder() -> Path:
    """It may not exist yet, and may not be writable. Raises OSError for an account that has no home folder."""
    from platformdirs import user_cache_path

    if chosen := os.environ.get("OHMORI_XL_CACHE"):
        return Path(chosen)
    return folder_in_home(lambda: user_cache_path("ohmori-xl", appauthor=False))


def folder_in_home(find: Callable[[], Path]) -> Path:
    """With no home folder, platformdirs fails in a way of its own on each system, or gives a path that begins `~`."""
    with suppress(KeyError, RuntimeError, ValueError):
        if (folder := find()).is_absolute():
            return folder
    raise FileNotFoundError(errno.ENOENT, "this account has no home folder")
