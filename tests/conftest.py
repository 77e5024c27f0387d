import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.helpers import ROOT


def _require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def _with_own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OHMORI_XL_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    _require((folder / "workbooks").is_dir(), "needs the maintainers' test workbooks and case counts")
    return folder


@pytest.fixture(scope="session")
def libreoffice(tmp_path_factory):
    """Converts files with real LibreOffice, and returns the new paths."""
    program = shutil.which("soffice")
    _require(program, "needs LibreOffice")
    profile = tmp_path_factory.mktemp("profile").as_uri()

    def convert(*paths, to="xlsx"):
        folder = tmp_path_factory.mktemp("converted")
        command = [program, f"-env:UserInstallation={profile}", "--headless", "--convert-to", to, "--outdir", folder]
        subprocess.run([*command, *paths], check=True, capture_output=True, timeout=200)
        converted = [folder / f"{Path(path).stem}.{to.partition(':')[0]}" for path in paths]
        return converted[0] if len(paths) == 1 else converted

    return convert


@pytest.fixture(scope="session")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    _require(program, "needs Chromium")
    return program


@pytest.fixture(scope="session")
def libreoffice_user():
    """Takes `{file to save: [workbook, (step, arguments...), ...]}`. The steps are in libreoffice_user.py."""
    python = "/usr/bin/python3"
    has_uno = Path(python).exists() and not subprocess.run([python, "-c", "import uno"], capture_output=True).returncode
    _require(has_uno and shutil.which("soffice"), "needs LibreOffice, and its bridge to Python (python3-uno)")

    def work(jobs):
        script = ROOT / "tests/format/libreoffice_user.py"
        subprocess.run([python, script, json.dumps(jobs, default=str)], check=True, timeout=500)

    return work
