import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest

import ohmori_xl
from ohmori_xl.base.workers import WorkerDied, Workers
from ohmori_xl.commands import batch as conversion
from ohmori_xl.commands import batch as running
from tests.helpers import assert_same_results, cli, edit, expected, refusal, schema_errors, stored_results, write_live


def write_input(name, pfc=2, days=30):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(f"n,pfc\n1,{pfc}\n" + "".join(f"{day},\n" for day in range(2, days + 1)))


def index_rows():
    sheet = openpyxl.load_workbook("out/index.xlsx")["Index"]
    return {row[0].value: row for row in sheet.iter_rows(min_row=5)}


def test_folders_patterns_and_a_bad_file():
    for name, pfc in {
        "in/a/plan.csv": 2,
        "in/b/plan.csv": 3,
        "in/b/plan.tsv": 4,
        "more/=x #1.csv": 5,
        "in/bad.csv": "x",
    }.items():
        write_input(name, pfc)
    Path("in/~$plan.xlsx").write_text("lock")
    result = cli("batch in 'more/*.csv' in/a/plan.csv absent.xlsx -o out --jobs 2", status=1)
    assert "4 converted, 0 up to date, 2 failed" in result.stdout
    rows = index_rows()
    assert "pfc is 'x'" in rows["in/bad.csv"][3].value
    for name, pfc in {"in/a/plan.csv": 2, "in/b/plan.csv": 3, "in/b/plan.tsv": 4}.items():
        assert_same_results(
            stored_results(Path("out", rows[name][1].hyperlink.target.replace("\\", "/"))), expected({"pfc": pfc}, 30)
        )
        assert rows[name][6].value == pytest.approx(expected({"pfc": pfc}, 30)["P"].max())
    assert len(openpyxl.load_workbook("out/index.xlsx")["Curves"]._charts[0].series) == 4
    assert schema_errors("out/index.xlsx") == set()


@pytest.mark.parametrize("folder", ["in", "in/out"])
def test_its_own_outputs_are_skipped_and_only_changes_are_redone(folder):
    write_input("in/a.csv")
    write_input("in/b.csv")
    command = f"batch in -o {folder} --jobs 1"
    assert "2 converted" in cli(command).stdout
    assert "0 converted, 2 up to date" in cli(command).stdout
    write_input("in/b.csv", 3)
    assert "1 converted, 1 up to date" in cli(command).stdout
    Path(folder, "a-results.xlsx").unlink()
    assert "1 converted, 1 up to date" in cli(command).stdout
    assert "2 converted" in cli(f"{command} --formulas").stdout


def test_an_output_that_the_user_edited_is_kept():
    write_input("a.csv")
    cli("batch a.csv -o out")
    mine = edit("out/a-results.xlsx", {("syr", 5): 0.5}).read_bytes()
    cli("batch a.csv -o out")
    assert Path("out/a-results-kept-1.xlsx").read_bytes() == mine


def test_verify_checks_an_inputs_own_results_or_else_the_output():
    write_input("in/plain.csv", days=9)
    edit(write_live("in/faulty.xlsx", {}, 9), {("RM", 3): 5})
    table = ohmori_xl.batch("in", "out", formulas=True, verify=True, jobs=1)
    assert table["verdict"].tolist() == ["FAIL at Model!BM7, on the input", "PASS, on the output"]
    assert table["failed"].tolist() == [True, False]


def test_no_files_is_bad_usage():
    assert "no workbooks" in refusal("batch 'nothing/*.xlsx' -o out")


def _die_on_b(job):
    if job.entry.source.endswith("b.csv"):
        os._exit(1)
    return conversion.convert(job)


@pytest.mark.slow
def test_a_dead_worker_fails_only_its_own_file(monkeypatch):
    for name in "abcde":
        write_input(f"in/{name}.csv")
    monkeypatch.setattr(running, "convert", _die_on_b)
    assert "4 converted, 0 up to date, 1 failed" in cli("batch in -o out --jobs 2", status=1).stdout
    assert "worker process died" in index_rows()["b.csv"][3].value


def _die_once(marker):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return marker.name


@pytest.mark.slow
def test_a_task_can_be_tried_again(tmp_path):
    results = [result for _, result in Workers(2).map(_die_once, [tmp_path / "a", tmp_path / "b"], 2, retries=1)]
    assert not any(isinstance(result, WorkerDied) for result in results)
    assert sorted(results) == ["a", "b"]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_an_interrupted_batch_carries_on():
    for number in range(24):
        write_input(f"in/{number}.csv", days=500)
    command = [sys.executable, "-m", "ohmori_xl", "batch", "in", "-o", "out", "--jobs", "2"]
    heed_ctrl_c = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **heed_ctrl_c) as process:
        while process.poll() is None and len(list(Path().glob("out/*.xlsx"))) < 4:
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert not list(Path("out").glob("*.tmp"))
    converted, up_to_date = (int(word) for word in cli("batch in -o out").stdout.split()[:3:2])
    assert up_to_date >= 3
    assert converted + up_to_date == 24


@pytest.mark.parametrize("pattern", ["plans [2021]/*.csv", "plans [2021]/[ab].csv", "p*[2021]/*.csv", "**/*[[]2021]/*"])
def test_brackets_in_a_folders_name_are_not_a_pattern(pattern):
    for name in ("plans [2021]/a.csv", "plans [2021]/b.csv", "plans 2/c.csv"):
        write_input(name, days=3)
    cli("batch -o out --jobs 1", pattern)
    assert list(index_rows()) == ["a.csv", "b.csv"]


BUSY_PARENT = """
import os, time
from ohmori_xl.base.workers import Workers

def work(task):
    print(os.getpid(), flush=True)
    time.sleep(600)

list(Workers(2).map(work, [1, 2], 2))
"""


def test_workers_end_when_their_parent_is_killed():
    with subprocess.Popen(
        [sys.executable, "-c", BUSY_PARENT], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as parent:
        workers = [int(parent.stdout.readline()) for _ in range(2)]
        parent.kill()
        try:
            assert parent.communicate(timeout=30)[0] == b""  # the pipe closes only once every worker has gone
        except subprocess.TimeoutExpired:
            for worker in workers:
                os.kill(worker, signal.SIGTERM)
            raise


def _process_of(task):
    return os.getpid()


@pytest.mark.slow
def test_this_process_takes_only_harmless_tasks():
    def processes(is_harmless):
        return {result for _, result in Workers(2).map(_process_of, range(6), 6, is_harmless=is_harmless)}

    assert os.getpid() in processes(lambda task: True)
    assert os.getpid() not in processes(lambda task: task != 1)
