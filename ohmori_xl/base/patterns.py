"""Regular expressions that are compiled when first used. The readers have a hundred, and a file needs few of them."""

import re
from typing import Any, cast


class _Uncompiled:
    def __init__(self, pattern: str, flags: int) -> None:
        self.pattern, self._flags = pattern, flags

    def __getattr__(self, name: str) -> Any:
        method = getattr(re.compile(self.pattern, self._flags), name)
        setattr(self, name, method)  # so that the next call costs no more than a compiled pattern's
        return method


def when_needed(pattern: str, flags: int = 0) -> re.Pattern[str]:
    """As `re.compile`."""
    return cast(re.Pattern[str], _Uncompiled(pattern, flags))
