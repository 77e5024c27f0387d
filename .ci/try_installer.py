"""Does with the installer what a user would. `.ci/windows` runs it on Linux, with a clean Wine."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path
from zipfile import ZipFile

from playwright.sync_api import sync_playwright

INSTALLER, HOME = map(Path, sys.argv[1:])
DRIVE = Path(os.environ["WINEPREFIX"], "drive_c")
INSTALLED = HOME / "AppData/Local/Programs/Ohmori XL"
MENU = HOME / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/Ohmori XL"
SHORTCUT = HOME / "Desktop/Ohmori XL.lnk"
IN_SETTINGS = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\ohmori-xl"
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 300  # seconds


def wine(*command, status=0):
    done = subprocess.run(["wine", *command], input="", capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == status, done
    return done.stdout


def on_windows(path):
    return "C:\\" + "\\".join(path.relative_to(DRIVE).parts)


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"Waited in vain for {what}."
        time.sleep(0.5)


def is_running():
    """Wine's tasklist lists nothing, so this asks Linux."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if f"{INSTALLED}/runtime/pythonw.exe" in (process / "maps").read_text(errors="replace"):
                return True
    return False


def install():
    wine(INSTALLER, "/S")
    assert SHORTCUT.exists()
    assert (MENU / SHORTCUT.name).exists()
    assert (INSTALLED / "templates/ohmori-live.xlsx").exists()
    assert INSTALLER.name.split("-")[2] in wine("reg", "query", IN_SETTINGS, "/v", "DisplayVersion")
    wheels = {f"{each.name}-{each.version}" for each in distributions(path=[f"{INSTALLED}/runtime/Lib/site-packages"])}
    licensed = {path.relative_to(INSTALLED).parts[1] for path in INSTALLED.glob("licences/*/*")}
    assert [name.rpartition("-")[0] for name in wheels - licensed] == ["ohmori-xl"]
    assert any(name.startswith("python-3") for name in licensed)


def use_the_command():
    """It leaves a file of the user's among the samples."""
    os.chdir(INSTALLED)
    assert "72,828" in wine("cmd", "/c", r"ohmori-xl run samples\fewer-symptoms.xlsx --plot ..\plot.png")
    assert "564 of 579" in wine("cmd", "/c", "ohmori-xl reproduce")
    wine("cmd", "/c", r"ohmori-xl rt samples\simulated-outbreak.csv -o ..\rt.xlsx")
    os.chdir(HOME)


def install_over_an_older_version():
    outdated = INSTALLED / "runtime/Lib/site-packages/ohmori_xl/outdated.py"
    outdated.touch()
    wine("reg", "add", IN_SETTINGS, "/v", "DisplayVersion", "/d", "0.0.1", "/f")
    install()
    assert not outdated.exists()


def double_click_the_shortcut():
    """Returns the address that Windows was asked to open. The default browser is one that only notes it down."""
    noted = DRIVE / "address.txt"
    wine("reg", "delete", r"HKCR\http\shell\open", "/f")
    wine("reg", "add", r"HKCR\http\shell\open\command", "/ve", "/d", r"cmd /c echo %1 >C:\address.txt", "/f")
    nowhere = subprocess.DEVNULL  # as from Explorer, there are no standard streams
    subprocess.run(["wine", "start", on_windows(SHORTCUT)], stdin=nowhere, stdout=nowhere, stderr=nowhere, check=True)
    wait_for(lambda: noted.exists() and noted.read_text().strip(), "the shortcut to open the page")
    return re.search(r"http://127\.0\.0\.1:\d+/", noted.read_text())[0]


def convert_two_files(page):
    plans = [HOME / "Documents" / name for name in ("計画 1.xlsx", "計画 2.xlsx")]
    for sample, plan in zip(("baseline", "fewer-symptoms"), plans, strict=True):
        shutil.copyfile(INSTALLED / f"samples/{sample}.xlsx", plan)
    page.set_input_files("#chooser", plans)
    headline = page.locator("#file h3", has_text="converted").inner_text()
    assert headline.startswith("2 of 2 files converted"), page.inner_text("#file")
    with page.expect_download() as download:
        page.get_by_text("Download the zip").click()
    with ZipFile(download.value.path()) as archive:
        assert archive.namelist() == ["index.xlsx", "計画 1-results.xlsx", "計画 2-results.xlsx"]


def use_the_page():
    address, chromium = double_click_the_shortcut(), shutil.which("chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=FLAGS) as browser:
        page = browser.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(address)
        page.locator(".js-plotly-plot").first.wait_for()
        convert_two_files(page)
        assert is_running()
        wine(INSTALLER, "/S", status=2)  # it must not touch what is running
        assert SHORTCUT.exists()
        page.goto("about:blank")
        wait_for(lambda: not is_running(), "the program to stop, now that its page is closed")


def uninstall():
    wine(INSTALLED / "Uninstall Ohmori XL.exe", "/S")  # which carries on in a copy of itself
    wait_for(lambda: IN_SETTINGS[4:] not in wine("reg", "query", IN_SETTINGS.rpartition("\\")[0]), "the uninstaller")
    assert not SHORTCUT.exists()
    assert not MENU.exists()
    left = {path.name for path in INSTALLED.rglob("*")}
    assert left == {"samples", "fewer-symptoms-results.xlsx"}, left


if __name__ == "__main__":
    for step in (install, use_the_command, install_over_an_older_version, use_the_page, uninstall):
        print(step.__name__.replace("_", " "), flush=True)
        step()
