"""Builds the Windows installer, on Linux: `python installer/build.py [FOLDER]`. See docs/windows.md.

It holds conda-forge's Python, and the Windows wheels of whatever pyproject.toml requires.
"""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from importlib.metadata import Distribution, distributions
from pathlib import Path, PurePosixPath, PureWindowsPath
from tempfile import TemporaryDirectory

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PYTHON_VERSION = PROJECT["requires-python"].removeprefix(">=")  # the oldest, since Wine 8 runs nothing after 3.11

TOOLS = {
    "makensis": "Debian's package nsis has it.",
    "micromamba": "See https://mamba.readthedocs.io.",
    "uv": "Run: pip install uv",
}
UNUSED_IN_PYTHON = re.compile(
    r"Lib/(site-packages|test|idlelib|ensurepip|lib2to3|tkinter|turtledemo|venv)/"
    r"|.*/(__pycache__/|_test|_?sqlite3|_tkinter|tcl|tk\d|zlib1)"
)
UNUSED_IN_WHEELS = ("bin", "share", ".lock", "**/tests", "**/*.pyi", "**/*.lib", "*.dist-info/direct_url.json")
LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


@dataclass(frozen=True)
class Bundled:
    name: str
    version: str
    licences: dict[str, bytes]  # by file name


def main(folder: Path) -> None:
    for tool, remedy in TOOLS.items():
        if not shutil.which(tool):
            sys.exit(f"{tool} is needed. {remedy}")
    with TemporaryDirectory() as name:
        scratch = Path(name)
        stage = scratch / "stage"  # laid out as it will be installed
        bundled = add_python(stage / "runtime", scratch) + add_wheels(stage / "runtime/Lib/site-packages")
        version = next(each.version for each in bundled if each.name == PROJECT["name"])
        add_licences(stage / "licences", [each for each in bundled if each.name != PROJECT["name"]])
        (scratch / "examples.nsh").write_text(examples_macro(), encoding="utf-8")
        installer = scratch / f"ohmori-xl-{version}-setup.exe"
        size = sum(path.stat().st_size for path in stage.rglob("*")) // 1024
        defined = {"VERSION": version, "KILOBYTES": size, "ROOT": ROOT, "SCRATCH": scratch, "OUTPUT": installer}
        flags = [f"-D{key}={value}" for key, value in defined.items()]
        run("makensis", "-V2", "-WX", "-INPUTCHARSET", "UTF8", *flags, HERE / "setup.nsi")
        folder.mkdir(parents=True, exist_ok=True)
        print(shutil.move(installer, folder / installer.name))


def run(*command: str | Path) -> None:
    if subprocess.run(command, stdout=sys.stderr).returncode:
        sys.exit(f"{command[0]} failed, so no installer was built.")


def add_python(runtime: Path, scratch: Path) -> list[Bundled]:
    """Copied package by package, so that no file comes without its licence."""
    fetched = scratch / "python"
    source = ["--platform", "win-64", "--override-channels", "-c", "conda-forge"]
    run("micromamba", "create", "-qy", "-r", scratch / "mamba", "-p", fetched, *source, f"python={PYTHON_VERSION}")
    bundled = []
    for record in sorted(fetched.glob("conda-meta/*.json")):
        package = json.loads(record.read_bytes())
        places = {file: place for file in package["files"] if (place := place_in_runtime(file, fetched))}
        for file, place in places.items():
            (runtime / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(fetched / file, runtime / place)
        if places:
            texts = Path(package["extracted_package_dir"], "info/licenses")
            licences = {str(path.relative_to(texts)): path.read_bytes() for path in texts.rglob("*") if path.is_file()}
            bundled.append(Bundled(package["name"], package["version"], licences))
    return bundled


def place_in_runtime(file: str, fetched: Path) -> str | None:
    """The layout is python.org's, in which each DLL is found with no environment to activate."""
    path = PurePosixPath(file)
    if UNUSED_IN_PYTHON.match(file):
        return None
    if file.startswith("Lib/") or (len(path.parts) <= 2 and path.suffix in (".exe", ".dll", ".pyd")):
        return file
    if path.match("Library/bin/*.dll") and not (fetched / path.name).exists():
        return f"DLLs/{path.name}"
    return None


def add_wheels(site_packages: Path) -> list[Bundled]:
    """uv, unlike pip, can resolve for another system, and so finds what only Windows needs."""
    target = ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON_VERSION]
    fresh = ["--reinstall-package", PROJECT["name"], "--link-mode", "copy"]
    run("uv", "pip", "install", "-q", "--python", sys.executable, "--target", site_packages, *target, *fresh, ROOT)
    bundled = [Bundled(each.name, each.version, licences_of(each)) for each in distributions(path=[str(site_packages)])]
    for path in [path for pattern in UNUSED_IN_WHEELS for path in site_packages.glob(pattern)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    return bundled


def licences_of(wheel: Distribution) -> dict[str, bytes]:
    files = [file for file in wheel.files or () if LICENCE_FILE.search(str(file)) and file.suffix != ".py"]
    return {"-".join(file.parts[1:]).removeprefix("licenses-"): file.read_binary() for file in files}


def add_licences(folder: Path, bundled: list[Bundled]) -> None:
    if lacking := [each.name for each in bundled if not each.licences]:
        sys.exit(f"No licence was found for {', '.join(lacking)}, so no installer was built.")
    for package in bundled:
        for name, text in package.licences.items():
            opens_by_double_click = name.lower().endswith((".txt", ".rtf", ".docx"))
            path = folder / f"{package.name}-{package.version}" / (name if opens_by_double_click else f"{name}.txt")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text)


def examples_macro() -> str:
    """They are named one by one, so that the uninstaller leaves whatever the user saves beside them."""
    tracked = subprocess.check_output(["git", "ls-files", "-z", "samples", "templates"], cwd=ROOT, text=True)
    paths = map(PureWindowsPath, filter(None, tracked.split("\0")))
    lines = [f'  !insertmacro ${{ACTION}} "{path.parent}" "{path.name}"' for path in paths]
    return "\n".join(["!macro ForEachExample ACTION", *lines, "!macroend", ""])


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist")
