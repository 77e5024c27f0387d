"""What Windows does differently. CI runs these there too, where the locks are real; elsewhere they are imitated."""

import errno
import os
import random
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import openpyxl
import platformdirs
import pytest

from ohmori_xl.app import shortcut
from ohmori_xl.base.hints import unescaped
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.files import opening, saving
from ohmori_xl.files.book import Book
from ohmori_xl.files.opening import open_book
from ohmori_xl.format.stamp import Stamp
from tests.helpers import cli, parts, refusal, save_rows, understood

ON_WINDOWS = sys.platform == "win32"
BRIEFLY, FOR_GOOD = 1 / 3, 3600  # seconds


def denying(function, is_denied):
    def denied(*arguments, **named):
        for each in arguments:
            if isinstance(each, str | Path) and is_denied(Path(os.path.abspath(each))):  # noqa: PTH100
                raise PermissionError(errno.EACCES, "Permission denied", os.fspath(each))
        return function(*arguments, **named)

    return denied


@pytest.fixture
def lock(monkeypatch):
    """Locks a file until we have waited so many seconds for it. The waiting takes no real time."""
    held = SimpleNamespace(seconds=0, release=lambda: None, then=None)

    def sleep(seconds):
        held.seconds -= seconds
        if held.seconds <= 0:
            release()
            held.then()

    def release():
        held.release()
        held.release = lambda: None

    def hold(name, seconds, *, readable=True, then=lambda: None):
        path, held.seconds, held.then = Path(name).resolve(), seconds, then
        if ON_WINDOWS:
            import _winapi

            handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, int(readable), 0, _winapi.OPEN_EXISTING, 0, 0)
            held.release = lambda: _winapi.CloseHandle(handle)
        else:
            patch = pytest.MonkeyPatch()
            patch.setattr(os, "replace", denying(os.replace, path.__eq__))
            if not readable:
                patch.setattr(Path, "open", denying(Path.open, path.__eq__))
            held.release = patch.undo
        return release

    monkeypatch.setattr(opening, "time", SimpleNamespace(sleep=sleep))
    yield hold
    release()


@pytest.fixture(autouse=True)
def _two_plans(_in_scratch_folder):
    Path("in").mkdir()
    for name in ("a", "b"):
        Path(f"in/{name}.csv").write_text("n,pfc\n1,2\n2,2\n")


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize("readable", [True, False])
def test_a_brief_lock_is_waited_for(lock, readable):
    Path("b.csv").write_text("mine")
    lock("b.csv", BRIEFLY, readable=readable)
    cli("run in/a.csv -o b.csv")
    assert files().keys() == {"b.csv", "b-kept-1.csv"}
    assert files()["b-kept-1.csv"] == b"mine"
    lock("b.csv", BRIEFLY, readable=False)
    assert understood("b.csv") == {"pfc": {1: 2}}


def test_work_that_is_saved_while_we_wait_is_kept(lock):
    cli("run in/a.csv -o b.csv")
    lock("b.csv", BRIEFLY, then=lambda: Path("b.csv").write_text("just saved"))
    cli("run in/a.csv -o b.csv --set pfc=3")
    assert files()["b-kept-1.csv"] == b"just saved"


@pytest.mark.parametrize("readable", [True, False])
def test_a_failed_save_changes_nothing(lock, readable):
    Path("b.csv").write_text("mine")
    release = lock("b.csv", FOR_GOOD, readable=readable)
    assert "Close it, or write elsewhere. Nothing was changed." in refusal("run in/a.csv -o b.csv")
    release()
    assert files() == {"b.csv": b"mine"}


def test_an_interruption_just_after_the_replacement_leaves_the_kept_copy(monkeypatch):
    def replace_and_stop(source, target, replace=os.replace):
        replace(source, target)
        if Path(target).name == "b.csv":
            raise KeyboardInterrupt

    Path("b.csv").write_text("mine")
    monkeypatch.setattr(os, "replace", replace_and_stop)
    cli("run in/a.csv -o b.csv", status=130)
    assert files()["b-kept-1.csv"] == b"mine"


def test_a_locked_earlier_output_fails_only_its_own_file(lock):
    cli("batch in -o out --jobs 1")
    lock("out/a-results.xlsx", FOR_GOOD, readable=False)
    result = cli("batch in -o out --jobs 1", status=1)
    assert "1 up to date, 1 failed" in result.stdout
    assert "a-results.xlsx: it is open in Excel" in result.stderr


def test_a_locked_journal_is_reported(lock):
    cli("batch in -o out --jobs 1")
    lock("out/.ohmori-xl-batch.jsonl", FOR_GOOD, readable=False)
    assert "it cannot be read" in refusal("batch in -o out --jobs 1")


def test_a_folder_that_cannot_be_read_is_named_among_the_failures(monkeypatch):
    private = Path("in/private").resolve()
    private.mkdir()
    monkeypatch.setattr(os, "scandir", denying(os.scandir, private.__eq__))
    monkeypatch.setattr(os, "stat", denying(os.stat, lambda path: private in path.parents))
    result = cli("batch in -o out --jobs 1", status=1)
    assert "2 converted, 0 up to date, 1 failed" in result.stdout
    assert "private: it cannot be read" in result.stderr


@pytest.mark.parametrize(
    ("command", "name", "cause"),
    [
        ("run in/a.csv -o", "con.csv", "'con' for a device"),
        ("run in/a.csv -o", "NUL.old.xlsx", "'NUL' for a device"),
        ("run in/a.csv -o", "lpt1/b.csv", "'lpt1' for a device"),
        ("run in/a.csv -o", "plan 12:30.csv", "allow ':'"),
        ("run in/a.csv -o", "why?.csv", "allow '?'"),
        ("run in/a.csv -o", "drafts./b.csv", "a space or a dot"),
        ("run in/a.csv --plot", "aux.png", "'aux' for a device"),
        ("template", "prn.xlsx", "'prn' for a device"),
        ("batch in -o", "con", "'con' for a device"),
        ("batch in -o", "a|b", "allow '|'"),
        ("app --shortcut-in", "a*", "allow '*'"),
    ],
)
def test_names_that_windows_cannot_hold_are_refused_there(monkeypatch, command, name, cause):
    monkeypatch.setattr(saving, "_ON_WINDOWS", True)
    assert cause in refusal(command, name)
    assert list(Path().iterdir()) == [Path("in")]


@pytest.mark.parametrize(
    "name", ["control.csv", "com10.csv", "a.con.csv", r"C:\計画 1\..\b.csv", r"\\server\share\b.csv", r"\\?\C:\b.csv"]
)
def test_other_names_are_allowed(monkeypatch, name):
    monkeypatch.setattr(saving, "_ON_WINDOWS", True)
    assert saving.check_name(Path(name)) is None


def test_a_pattern_points_to_batch():
    assert "`ohmori-xl batch`" in refusal("run", Path("in/*.csv"))
    assert "none matches" in refusal("run", Path("in/*.ods"))


@pytest.mark.parametrize("answer", [RuntimeError, KeyError, ValueError, Path("~/.cache")])
def test_no_home_folder_is_needed(monkeypatch, answer):
    def find(*arguments, **named):
        if isinstance(answer, Path):
            return answer
        raise answer

    monkeypatch.delenv("OHMORI_XL_CACHE")
    monkeypatch.setattr(platformdirs, "user_cache_path", find)
    monkeypatch.setattr(shortcut, "user_desktop_path", find)
    cli("run in/a.csv -o b.csv")
    cli("run in/a.csv -o b.csv --set pfc=3")
    assert {path.name for path in Path().iterdir()} == {"in", "b.csv", "b-kept-1.csv"}
    assert "--shortcut-in" in refusal("app --shortcut")


@pytest.mark.parametrize("encoding", ["", "cp1252"])
def test_a_redirected_hint_can_be_pasted(encoding):
    rows = [["n", "pfc"], [1, 2], [2, 2]]
    save_rows("a.xlsx", rows, **{"𠮷田の計画": rows})
    narrow = {"PYTHONIOENCODING": encoding, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "ohmori_xl", "run", "a.xlsx", "--sheet", "none"]
    told = subprocess.run(command, env=os.environ | narrow, capture_output=True).stderr.decode(encoding or "utf-8")
    assert "𠮷田の計画" in (unescaped(told) if encoding else told)


def test_workers_need_no_standard_streams():
    """As in a script that `pythonw` runs."""
    script = "import ohmori_xl; raise SystemExit(int(ohmori_xl.batch('in', 'out', jobs=2)['failed'].sum()))"
    if ON_WINDOWS:
        command = [Path(sys.executable).with_name("pythonw.exe"), "-c", script]
    else:
        command = [sys.executable, "-c", script]
        Path("sitecustomize.py").write_text("import sys; sys.stdout = sys.stderr = None")
    path = os.pathsep.join([str(Path.cwd()), os.environ.get("PYTHONPATH", "")])
    assert subprocess.run(command, env=os.environ | {"PYTHONPATH": path}).returncode == 0
    assert Path("out/b-results.xlsx").exists()


def test_without_isal_a_workbook_holds_the_same():
    cli("template a.xlsx --days 5")
    cli("run a.xlsx -o b.xlsx")
    script = "import sys; sys.modules['isal'] = None; from ohmori_xl.cli import main; main()"
    subprocess.run([sys.executable, "-c", script, "run", "a.xlsx", "-o", "c.xlsx"], check=True, capture_output=True)
    assert parts("c.xlsx")["xl/worksheets/sheet1.xml"] == parts("b.xlsx")["xl/worksheets/sheet1.xml"]


def test_the_index_writes_links_as_excel_does():
    Path("in/a.csv").rename("in/計画 #1 é%20.csv")
    cli("batch in -o out --jobs 1")
    cells = [cell for row in openpyxl.load_workbook("out/index.xlsx")["Index"] for cell in row if cell.hyperlink]
    targets = [cell.hyperlink.target.replace("\\", "/") for cell in cells]
    assert "計画%20%231%20é%2520-results.xlsx" in targets
    assert [Path("out", unquote(target)).is_file() for target in targets] == [True] * 4


def test_any_header_fits_the_properties_that_office_allows():
    draw = random.Random(0)
    for length in range(1, 700, 3):
        header = (
            "".join(draw.choices("a計𠮷 []", [1, 1, draw.choice([0, 9]), draw.choice([1, 99]), 1, 1], k=length)) + "z"
        )
        written = Stamp("ohmori", {}, options=ReadOptions(mapping={header: "pfc"})).to_properties()
        assert max(len(value.encode("utf-16-le")) for value in written.values()) <= 2 * 255
        book = Book([], properties={name: value.strip() for name, value in written.items()})
        assert Stamp.of(book).options.mapping == {header: "pfc"}


def test_a_long_header_is_remembered():
    header = "𠮷𠮷𠮷 " * 40 + "pace"  # Office counts each of these letters as two
    save_rows("a.xlsx", [["n", "syr", header], [1, 1, 2], [2, 1, 2]])
    cli("run a.xlsx -o b.xlsx --map", f"{header}=pfc")
    assert "ohmori-xl more 1 map 0" in open_book(Path("b.xlsx")).properties
    assert understood("b.xlsx") == {"pfc": {1: 2}}
