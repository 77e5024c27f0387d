"""A file on the desktop that starts the page when it is double-clicked."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from platformdirs import user_desktop_path

from ohmori_xl.base.cache import folder_in_home
from ohmori_xl.base.errors import OutputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.files.saving import check_name

NAME = "Ohmori XL"
_ARGUMENTS = "-m ohmori_xl app --stop-when-closed"
_ICON = Path(__file__).parent / "static" / "icon.svg"


def create_shortcut(folder: Path | None = None) -> Path:
    """It names this Python, so it needs no environment to be activated."""
    suffix, text = launcher(sys.platform, sys.executable)
    path = (folder or _desktop()) / f"{NAME}{suffix}"
    check_name(path)
    try:
        if path.exists() and _ARGUMENTS.encode() not in path.read_bytes():
            raise OutputError(f"{path}: another file has that name. Move it, and try again.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        path.chmod(0o755)
    except OSError as error:
        raise OutputError(f"{path}: it cannot be written ({error.strerror}). Name another folder.") from error
    if suffix == ".desktop":
        _mark_as_trusted(path)
    return path


def _desktop() -> Path:
    try:
        return folder_in_home(user_desktop_path)
    except OSError as error:
        what = "this account has no desktop. Name a folder with "
        raise OutputError(Message(what, Option("shortcut_in"), ".")) from error


def launcher(platform: str, python: str) -> tuple[str, str]:
    """The suffix and the text of a system's shortcut."""
    match platform:
        case "win32":
            return ".cmd", _batch_file(python)
        case "darwin":
            return ".command", f"#!/bin/sh\nexec {shlex.quote(python)} {_ARGUMENTS}\n"
    return ".desktop", _desktop_entry(python)


def _batch_file(python: str) -> str:
    windowless = str(PureWindowsPath(python).with_name("pythonw.exe")).replace("%", "%%")
    read_as_utf8 = "chcp 65001 >nul"
    return f'@echo off\r\n{read_as_utf8}\r\nstart "" "{windowless}" {_ARGUMENTS}\r\n'


def _desktop_entry(python: str) -> str:
    # The specification escapes twice: once within the quotes, and once as any value of the file.
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", python).replace("\\", "\\\\").replace("%", "%%")
    lines = (
        "[Desktop Entry]",
        "Type=Application",
        f"Name={NAME}",
        "Comment=Epidemic scenarios, in your browser",
        f'Exec=env "{quoted}" {_ARGUMENTS}',  # GLib looks for the program before it undoes the escapes
        f"Icon={_ICON}",
        "Terminal=false",
    )
    return "\n".join(lines) + "\n"


def _mark_as_trusted(path: Path) -> None:
    """Spares GNOME's users a right-click on "Allow Launching". Other desktops ask once, or not at all."""
    if gio := shutil.which("gio"):
        with suppress(subprocess.TimeoutExpired):
            subprocess.run([gio, "set", path, "metadata::trusted", "true"], capture_output=True, timeout=5)
