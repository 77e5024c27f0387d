"""A real Dask scheduler and workers, on loopback."""

import json
import socket
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.base import workers
from ohmori_xl.base.workers import Workers
from ohmori_xl.commands.batch import BatchRequest, batch
from ohmori_xl.commands.sweep import SweepRequest, sweep
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.models import DEFAULT_MODEL
from tests.helpers import cli, refusal, stored_results
from tests.lifting.helpers import case

# Only one worker can make a given folder, so the two share one count of the tasks that they start.
FATAL_THIRD_TASK = """
import os, signal
from contextlib import suppress
from distributed import WorkerPlugin

class Fatal(WorkerPlugin):
    def transition(self, key, start, finish, **details):
        if finish == "executing":
            for mark in ("first", "second", "died"):
                with suppress(FileExistsError):
                    os.mkdir(mark)
                    if mark == "died":
                        os.kill(os.getpid(), signal.SIGKILL if os.name == "posix" else signal.SIGTERM)
                    return

async def dask_setup(worker):
    await worker.plugin_add(Fatal(), catch_errors=False)
"""


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler with two workers. Whichever starts the third task is killed while it holds it."""
    from distributed import Client

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=elsewhere))

    processes, elsewhere, note = [], tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()
    (elsewhere / "fatal.py").write_text(FATAL_THIRD_TASK)
    try:
        start("scheduler", "--port", "0", "--scheduler-file", note)
        deadline = time.monotonic() + 60
        while not (note.exists() and note.read_text().endswith("}")) and time.monotonic() < deadline:
            time.sleep(0.05)
        address = json.loads(note.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--preload", "fatal.py")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address
        assert (elsewhere / "died").exists(), "no worker died mid-run"
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_sweep_survives_a_killed_worker(cluster):
    request = SweepRequest(Scenario.default(DEFAULT_MODEL, 150), vary={"pfc": "1:3:200000"})  # several tasks
    there = sweep(replace(request, workers=Workers(scheduler=cluster))).views.sweep
    here = sweep(replace(request, workers=Workers(1))).views.sweep
    pd.testing.assert_frame_equal(pd.DataFrame(there.figures), pd.DataFrame(here.figures), check_exact=True)


@pytest.mark.slow
def test_workers_run_a_workbooks_own_formulas(cluster):
    request = SweepRequest(case("trigger"), vary={"pfc": "1:2:200000"}, workers=Workers(scheduler=cluster))
    assert sweep(request).views.sweep.figures["peak_I2"][-1] == pytest.approx(47_901.20, abs=0.005)


@pytest.mark.slow
def test_a_batch_survives_a_killed_worker(cluster):
    for number in range(12):
        ohmori_xl.template(f"in/{number}.csv", days=300, changes={"pfc": 2 + number / 10})
    there = batch(BatchRequest(["in"], Path("there"), workers=Workers(scheduler=cluster))).entries
    here = batch(BatchRequest(["in"], Path("here"), workers=Workers(1))).entries
    assert [(each.error, each.figures) for each in there] == [("", each.figures) for each in here]
    pd.testing.assert_frame_equal(stored_results("there/7-results.xlsx"), stored_results("here/7-results.xlsx"))
    assert "12 converted" in cli("batch in -o again --scheduler", cluster).stdout


def test_without_dask_the_option_says_how_to_get_it(monkeypatch):
    cli("template a.csv --days 5")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[dask]"' in refusal("sweep a.csv --vary pfc=1,2 --scheduler tcp://127.0.0.1:0")


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(monkeypatch):
    cli("template a.csv --days 5")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        assert "no Dask scheduler answers" in refusal("sweep a.csv --vary pfc=1,2 --scheduler", address)
