"""What the compiled loop calls, and compiling it. This is the only module that needs Numba.

A quantity is given as a Row: where it starts in `now`. Indices are unsigned, since an index that might count from the
end keeps the compiler from treating several scenarios at once.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.cache import cache_folder
from ohmori_xl.base.limits import MAX_ROWS
from ohmori_xl.engine import language, runtime, spreadsheet
from ohmori_xl.engine.compiled.translation import TILE
from ohmori_xl.engine.values import Floats

Function = TypeVar("Function", bound=Callable[..., object])
Ints = NDArray[np.int64]
Loop = Callable[..., None]
LeftQueue = tuple[Floats, Floats, Ints, Ints]
Row = np.uint64

_WIDTH = Row(TILE)
_SIGNATURE = "void(float64[:, ::1], int64[:, ::1], float64[::1], int64, int64)"
_compiling = partial(numba.njit, error_model="numpy", nogil=True)  # dividing by 0 gives infinity, as in NumPy


def _helper(function: Function) -> Function:
    compiled: Function = _compiling(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return compiled


@_helper
def where(condition: bool, then: float, otherwise: float) -> float:
    return then if condition else otherwise


@_helper
def set_inputs(now: Floats, n: int, changes: Ints, change: int, values: Floats, tile: int) -> int:
    """Apply today's changes, and return the index of the next."""
    while change < len(changes) and changes[change, 0] == n:
        row, start, count = changes[change, 1], changes[change, 2], changes[change, 3]
        for j in range(TILE):
            now[row + j] = values[start + min(tile * TILE + j, count - 1)]
        change += 1
    return change


@_helper
def new_rows(count: int) -> Floats:
    return np.zeros(count * TILE)


@_helper
def delay(now: Floats, n: int, past: Floats, source: Row, delayed: Row) -> None:
    """In the morning, when `source` still holds yesterday's values. `past` has a row for each day further back."""
    days = len(past) // TILE
    if days:
        oldest = Row(n % days * TILE)
        for j in range(_WIDTH):
            now[delayed + j], past[oldest + j] = past[oldest + j], now[source + j]
    else:
        for j in range(_WIDTH):
            now[delayed + j] = now[source + j]


@_helper
def new_due_queue(furthest: int) -> Floats:
    """A ring with a row for each day. Their number is a power of 2, so that finding a day's row needs no division."""
    days = 2
    while days <= furthest:
        days *= 2
    return new_rows(days)


@_helper
def _row_of(ring: Floats, n: int, day: float) -> Row:
    """Scenarios that will be refused are computed too, so the day may be anything."""
    last = len(ring) // TILE - 1
    return Row(((int(day) if n <= day <= n + last else n) & last) * TILE)


@_helper
def _let_out(now: Floats, n: int, ring: Floats, out: Row) -> None:
    today = _row_of(ring, n, float(n))
    for j in range(_WIDTH):
        now[out + j], ring[today + j] = ring[today + j], 0


@_helper
def due(now: Floats, n: int, ring: Floats, due_day: Row, people: Row, out: Row) -> None:
    differing = 0
    for j in range(_WIDTH):
        differing += now[due_day + j] != now[due_day]
    if differing:
        for j in range(_WIDTH):
            ring[_row_of(ring, n, now[due_day + j]) + j] += now[people + j]
        _let_out(now, n, ring, out)
    else:
        row, today = _row_of(ring, n, now[due_day]), _row_of(ring, n, float(n))
        for j in range(_WIDTH):
            ring[row + j] += now[people + j]
            now[out + j], ring[today + j] = ring[today + j], 0


@_helper
def new_left_queue(furthest: int) -> LeftQueue:
    ring = new_due_queue(furthest)
    return ring, np.zeros((len(ring), 3)), np.full(len(ring), -1), np.full(len(ring), -1)


@_helper
def left(now: Floats, n: int, queue: LeftQueue, due_day: Row, people: Row, log: Row, last_day: Row, out: Row) -> None:
    """Groups that stop dwindling on the same day form a chain. On that day, what is left of each joins the ring."""
    ring, groups, first_of_day, following = queue
    for j in range(_WIDTH):
        today, last = _row_of(ring, n, float(n)) + j, _row_of(ring, n, now[last_day + j]) + j
        groups[today, 0], groups[today, 1], groups[today, 2] = now[due_day + j], now[people + j], now[log + j]
        following[today], first_of_day[last] = first_of_day[last], today
        group, first_of_day[today] = first_of_day[today], -1
        while group >= 0:
            day, size, log_then = groups[group, 0], groups[group, 1], groups[group, 2]
            ring[_row_of(ring, n, day) + j] += size * np.exp(now[log + j] - log_then)
            group = following[group]
    _let_out(now, n, ring, out)


least, most = _helper(runtime.smaller), _helper(runtime.larger)
choose, compare = _helper(spreadsheet.choose_one), _helper(spreadsheet.compare_one)
finite, settled = _helper(spreadsheet.finite_one), _helper(spreadsheet.settled_one)


@_helper
def on_day(history: Floats, day: float, last_known: int, j: int) -> float:
    return history[int(day) * TILE + j] if 1 <= day <= last_known else np.nan


@_helper
def days_between(first: float, last: float) -> range:
    if not first <= last:
        return range(0)
    return range(int(max(first, -MAX_ROWS)), int(min(last, MAX_ROWS)) + 1)


def compile_loop(source: str, name: str, even_uncached: bool) -> Loop | None:
    """From the cache if it is there. The name must change with the source, and the cache lapses with this file."""
    namespace: dict[str, Any] = globals() | {"EMPTY": np.nan}
    namespace |= {each: getattr(np, each) for each in (*language.FROM_NUMPY, "int64", "uint64")}
    namespace |= {"min": least, "max": most}
    exec(compile(source, __file__, "exec"), namespace)  # only our own names, and numbers
    loop: Loop | None
    try:
        loop = _cached(namespace[name])
    except (RuntimeError, OSError):  # no folder is writable
        loop = _compiling(_SIGNATURE)(namespace[name]) if even_uncached else None
    return loop


def _cached(function: Loop) -> Any:
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = users_folder or str(cache_folder() / "compiled")
    try:
        loop = _compiling(function, cache=True)
    finally:
        numba.config.CACHE_DIR = users_folder
    _load_without_compiler(loop)
    try:
        loop.compile(_SIGNATURE)
    except (EOFError, pickle.UnpicklingError):
        loop.recompile()  # which empties its damaged cache
        loop.compile(_SIGNATURE)
    return loop


def _load_without_compiler(loop: Any) -> None:
    """Numba imports its whole compiler, and SciPy, before it looks in its cache. That is most of the time of loading.

    A cached loop needs only Numba's memory manager. These names are private: if they change, loading is just slower.
    """
    with suppress(ImportError, AttributeError):
        from numba.core.runtime import rtsys

        rtsys.initialize(loop.targetctx)
        loop._cache.load_overload = loop._cache._load_overload
