"""Runs tasks on this machine's cores or on a Dask cluster. Tasks carry their data, and workers touch no files."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from ohmori_xl.base.errors import InputError, OhmoriError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.streams import supply_missing_streams

Task = TypeVar("Task")
Done = TypeVar("Done")

_CONNECT_SECONDS, _WORKER_SECONDS, _IDLE_SECONDS = 10, 60, 30
_SWITCH_SECONDS = 0.0005  # between threads. At Python's usual 5 ms, our own share of the work keeps the workers waiting


class WorkerDied(OhmoriError):
    """A process was killed while it held a task, as when memory runs out."""


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None  # every core by default
    scheduler: str | None = None
    in_threads: bool = False  # for compiled work, which needs no processes to use every core

    def map(
        self,
        function: Callable[[Task], Done],
        tasks: Iterable[Task],
        count: int,
        retries: int = 0,
        is_harmless: Callable[[Task], bool] = lambda task: False,
    ) -> Iterator[tuple[Task, Done | WorkerDied]]:
        """Each task with its result, as it finishes. Only a few tasks are drawn ahead, so memory stays flat.

        While the tasks are harmless, in that they cannot kill a process, this one does a worker's share of them.
        So it works while the others start, and there is one fewer to start.
        """
        if self.scheduler:
            return _on_cluster(function, iter(tasks), self.scheduler)
        from loky import cpu_count

        processes = min(self.jobs or cpu_count(), count)
        if processes <= 1:
            return ((task, function(task)) for task in tasks)
        if self.in_threads:
            return _on_threads(function, iter(tasks), processes)
        return _on_processes(function, iter(tasks), processes, retries, is_harmless)


def _on_threads(function: Callable[[Task], Done], tasks: Iterator[Task], threads: int) -> Iterator[tuple[Task, Done]]:
    with ThreadPoolExecutor(threads) as pool:
        started: deque[tuple[Task, Future[Done]]] = deque()
        try:
            while True:  # a task waits behind each thread, so that none is idle while we take a result
                started.extend(
                    (task, pool.submit(function, task)) for task in islice(tasks, 2 * threads - len(started))
                )
                if not started:
                    return
                task, future = started.popleft()
                yield task, future.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _new_process(lifeline: Any) -> Any:
    """A pool of one, so that a death is the fault of one known task. Loky, unlike spawn, needs no `__main__` guard."""
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        1, timeout=_IDLE_SECONDS, initializer=_start_worker, initargs=(lifeline, gc.get_threshold())
    )


def _start_worker(lifeline: Any, collecting: tuple[int, int, int]) -> None:
    """Ctrl+C is the parent's business. The parent holds the pipe's other end, which closes however it dies."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    supply_missing_streams()
    gc.set_threshold(*collecting)
    atexit.register(gc.freeze)  # or Python looks through every object once more as it ends
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _on_processes(
    function: Callable[[Task], Done],
    tasks: Iterator[Task],
    processes: int,
    retries: int,
    is_harmless: Callable[[Task], bool],
) -> Iterator[tuple[Task, Done | WorkerDied]]:
    from multiprocessing import Pipe

    supply_missing_streams()
    lifeline, our_end = Pipe(duplex=False)
    here = ThreadPoolExecutor(1)
    pools: list[Any] = [*(_new_process(lifeline) for _ in range(processes - 1)), here]
    running: dict[Future[Done], tuple[int, Task, int]] = {}

    def start(slot: int, task: Task, tries: int = 0) -> None:
        if pools[slot] is here and not is_harmless(task):
            pools[slot] = _new_process(lifeline)
        try:
            running[pools[slot].submit(function, task)] = slot, task, tries
        except BrokenExecutor:
            pools[slot] = _new_process(lifeline)
            start(slot, task, tries)

    usual_interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        for slot, task in enumerate(islice(tasks, processes)):
            start(slot, task)
        while running:
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            slot, task, tries = running.pop(future)
            died = isinstance(future.exception(), BrokenExecutor)
            if died and tries < retries:
                start(slot, task, tries + 1)
                continue
            for following in islice(tasks, 1):
                start(slot, following)
            yield task, WorkerDied("its worker process died, perhaps for lack of memory.") if died else future.result()
    finally:
        sys.setswitchinterval(usual_interval)
        here.shutdown(wait=False)
        for pool in pools:
            if pool is not here:
                pool.shutdown(wait=True, kill_workers=bool(running))
        our_end.close()
        lifeline.close()


def _on_cluster(
    function: Callable[[Task], Done], tasks: Iterator[Task], address: str
) -> Iterator[tuple[Task, Done | WorkerDied]]:
    """Dask itself hands a dead worker's tasks to the others."""
    with _client(address) as client:
        from distributed import KilledWorker
        from distributed import wait as wait_for

        running: dict[Any, Task] = {}
        while True:
            room = 2 * max(1, sum(client.nthreads().values())) - len(running)
            running |= {client.submit(function, task, pure=False): task for task in islice(tasks, max(0, room))}
            if not running:
                return
            try:
                finished = wait_for(list(running), timeout=_CONNECT_SECONDS, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                _require_workers(client, address)
                continue
            for future in finished:
                task = running.pop(future)
                try:
                    yield task, future.result()
                except KilledWorker:
                    yield task, WorkerDied("every worker that took it died, perhaps for lack of memory.")
                except (ImportError, OSError, CancelledError) as error:
                    raise InputError(
                        f"the cluster at {address} failed ({error}). Its workers need this ohmori-xl."
                    ) from error


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            Message(Option("scheduler"), ' needs Dask. In the ohmori-xl folder, run: pip install ".[dask]"')
        ) from error
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}. Check the address, and that it is running."
        ) from error


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except (TimeoutError, OSError) as error:
        raise InputError(
            f"the scheduler at {address} has no workers. Start some with `dask worker {address}`."
        ) from error
