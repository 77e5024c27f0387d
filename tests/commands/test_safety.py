import csv
import errno
import os
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest

from ohmori_xl.base import limits
from tests.helpers import cli, refusal, save_parts, save_rows, understood


@pytest.fixture
def earlier():
    """A folder with an input and an earlier output, and a check that nothing in it has changed."""
    cli("template a.xlsx --days 5")
    cli("run a.xlsx -o b.xlsx")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    yield
    assert {
        path: path.read_bytes() for path in Path().iterdir() if "lock" not in path.name and "$" not in path.name
    } == before


@pytest.mark.parametrize("target", ["-o b.xlsx", "--in-place"])
@pytest.mark.parametrize(
    ("step", "failure", "status", "message"),
    [
        ("fsync", OSError(errno.ENOSPC, "No space left"), 2, "the disk is full"),
        ("replace", PermissionError(errno.EACCES, "in use"), 2, "open in Excel"),
        ("fsync", KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_a_failed_write_leaves_earlier_files_whole(earlier, monkeypatch, target, step, failure, status, message):
    def fail(*arguments):
        raise failure

    monkeypatch.setattr(os, step, fail)
    assert message in cli(f"run a.xlsx --set pfc=2 {target}", status=status).stderr


@pytest.mark.parametrize("lock", ["~$b.xlsx", ".~lock.b.xlsx#"])
def test_an_open_file_is_not_replaced(earlier, lock):
    Path(lock).touch()
    assert "open in Excel or LibreOffice" in refusal("run a.xlsx --set pfc=2 -o b.xlsx")


def test_a_read_only_file_is_not_replaced(earlier):
    Path("b.xlsx").chmod(0o444)
    assert "read-only" in refusal("run a.xlsx --set pfc=2 -o b.xlsx")


def test_the_input_is_safe_under_another_name():
    cli("template a.xlsx --days 5")
    os.link("a.xlsx", "b.xlsx")
    assert "never overwritten" in refusal("run a.xlsx -o b.xlsx")


def test_unusable_files_are_refused_as_what_they_are():
    whole = save_rows("whole.xlsx", [["n", "pfc"], [1, 2]]).read_bytes()
    cases = {
        "empty.xlsx": (b"", "it is empty"),
        "cut.xlsx": (whole[:-200], "damaged or cut short"),
        "secret.xlsx": (b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        "text.xlsx": (b"n,pfc\n1,2\n", "misnamed"),
        "book.csv": (whole, "Rename it to end in .xlsx"),
        "page.xls": (b"<html><table>", "misnamed"),
        "letter.xlsx": (save_parts("z.zip", {"word/document.xml": b"<a/>"}).read_bytes(), "not a workbook"),
        "noise.csv": (bytes(range(1, 127)), "neither a spreadsheet nor text"),
        "quote.csv": (b'n,pfc,note\n1,2,"open\n2,3,x\n', "line 2 has a quotation mark"),
    }
    for name, (content, message) in cases.items():
        Path(name).write_bytes(content)
        assert f"{name}: " in refusal("run", name)
        assert message in refusal("run", name)
    assert "no such file" in refusal("run absent.xlsx")
    assert "folder" in refusal("run .")


def test_users_text_stays_text():
    notes = ["=1+1", "+cmd", "-x", "@SUM(A1)", "{=1}", "007", "a_x0041_<&>"]
    with Path("a.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows([["n", "pfc", "=HEAD"], *([day, 2, note] for day, note in enumerate(notes, 1))])
    cli("run a.csv -o b.csv")
    written = [row[-1] for row in csv.reader(Path("b.csv").read_text().splitlines())]
    assert written == ["'=HEAD", "'=1+1", "'+cmd", "'-x", "'@SUM(A1)", *notes[4:]]
    cli("run b.csv -o c.xlsx")
    cli("run c.xlsx -o d.csv")
    assert Path("d.csv").read_bytes() == Path("b.csv").read_bytes()
    cells = openpyxl.load_workbook("c.xlsx")["Model"]["BY"][3:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value for cell in cells[1:7]] == notes[:6]


def peak_memory_of_refusal(name):
    tracemalloc.start()
    try:
        return refusal("run", name), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_file_that_unpacks_too_far_is_refused_unread():
    with (
        zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.xml", "w") as part,
    ):
        for _ in range(limits.MAX_UNPACKED_BYTES // 10**7 + 1):
            part.write(bytes(10**7))
    message, memory = peak_memory_of_refusal("a.xlsx")
    assert "unpacks to over 400 MB" in message
    assert memory < 30e6


def test_too_many_days_are_refused_without_reading_them_all():
    Path("a.csv").write_text("n,pfc\n" + "".join(f"{day},1\n" for day in range(1, 400_000)))
    message, memory = peak_memory_of_refusal("a.csv")
    assert "over 20,000 days" in message
    assert memory < 60e6


def test_a_very_long_sheet_of_the_users_does_not_get_in_the_way():
    save_rows("a.xlsx", [["n", "pfc"], [1, 2]], Cases=[["case"], *([index] for index in range(limits.MAX_ROWS + 10))])
    assert understood("a.xlsx") == {"pfc": {1: 2}}
