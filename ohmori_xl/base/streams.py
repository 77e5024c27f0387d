"""Standard output and error, which Windows may give a narrow code page, or not give at all."""

import codecs
import io
import os
import sys

_AS_CODE_POINTS = "ohmori_xl.code_points"


def supply_missing_streams() -> None:
    """`pythonw`, which shortcuts start, has none. Libraries write to them without asking."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115  # open until we exit


def prepare_streams() -> None:
    """Makes sure that any name can be printed, and that a hint which holds one still works when it is pasted."""
    supply_missing_streams()
    codecs.register_error(_AS_CODE_POINTS, _as_code_points)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            has_own_encoding = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if has_own_encoding else "utf-8", errors=_AS_CODE_POINTS)


def _as_code_points(error: UnicodeError) -> tuple[str, int]:
    """The command line reads `{U+65E5}` back."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(f"{{U+{ord(each):04X}}}" for each in error.object[error.start : error.end]), error.end
