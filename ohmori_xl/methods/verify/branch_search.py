"""Looks for inputs that take each way of a branch that the model lacks, and compares the sheet with the model there."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ohmori_xl.base.wording import significant
from ohmori_xl.engine.definition import Kind, Unit
from ohmori_xl.methods.verify.branches import BranchLog, SheetBranch
from ohmori_xl.methods.verify.equations import by_rule, periods_of
from ohmori_xl.methods.verify.faults import Check
from ohmori_xl.methods.verify.probe import Probe, as_number
from ohmori_xl.methods.verify.pushes import (
    MOST_WINDOWS,
    Push,
    Window,
    all_zero,
    between,
    extremes,
    moving_inputs,
    push_length,
    values_around,
    window_in,
    with_push,
)
from ohmori_xl.methods.verify.sheet import SheetColumn

_ENOUGH_PUSHES = 4  # that take a way and agree
_HALVINGS = 10
_CLEAR = 1e-3  # more than rounding noise
_MOST_DAYS = 60_000  # of all these probes together. What is then left is named as not reached


class BranchSearch:
    """For inputs that take each way of the branches that the model lacks."""

    def __init__(self, check: Check, log: BranchLog) -> None:
        self._check, self._tested, self._log = check, check.tested, log
        self._ordinary = {(each, way): each.days_of(rows) for each in log for way, rows in each.rows_by_way.items()}
        self._probes: dict[tuple[object, ...], Probe | None] = {}
        self._days_left = _MOST_DAYS
        self._reported: set[tuple[object, ...]] = set()
        self._near_bound: set[tuple[SheetBranch, int]] = set()  # the ways that were taken by a small margin
        self._found: dict[tuple[SheetColumn, range], Push] = {}  # what turned the branches of each run

    def run(self) -> None:
        """A new way may lead to further branches."""
        done: set[SheetBranch] = set()
        while waiting := [branch for branch in self._log if branch not in done]:
            done.update(waiting)
            for branch in sorted(waiting, key=lambda each: each.days == [1]):
                for way in range(branch.branch.ways) if self._needs_search(branch) else ():
                    self._search(branch, way)

    def is_settled(self, branch: SheetBranch) -> bool:
        """Whether the verdict already speaks of it, or of its cells."""
        faults = (fault for fault in self._check.faults if fault.symbol == branch.symbol)
        is_faulty = any(not fault.alike_days.isdisjoint(branch.days) for fault in faults)
        bound = branch.column, branch.branch.name
        repeats_on_day_1 = branch.days == [1] and any(key[:2] == bound for key in self._reported)
        return is_faulty or repeats_on_day_1 or self._key(branch) in self._reported

    @staticmethod
    def _key(branch: SheetBranch) -> tuple[object, ...]:
        return branch.column, branch.branch.name, branch.rows, branch.branch.parts

    def _needs_search(self, branch: SheetBranch) -> bool:
        guards_first_days = branch.catches_errors and not branch.ways_not_taken
        return not (branch.is_of_the_day or guards_first_days or self.is_settled(branch) or branch.is_the_models)

    def _search(self, branch: SheetBranch, way: int) -> None:
        base, turning = branch.first_probe, list[Push]()
        for window in self._windows(branch):
            ordinary = self._ordinary.get((branch, way))
            if ordinary is not None and (not branch.days or not {*ordinary}.isdisjoint(window.days)):
                continue
            if turning:
                self._try(branch, way, base, turning, window)
            else:
                base, turning = self._find_pushes(branch, way, window)
            if self.is_settled(branch):
                return

    def _windows(self, branch: SheetBranch) -> list[Window]:
        """The first and the last days of its run, and those before the day turns a branch beside it."""
        days = branch.days_of(branch.first_records) or branch.first_probe.days
        windows = [window_in(self._tested, days)]
        for last in (days[-1], *self._turning_days(branch)):
            if last in days and not any(last in window.days for window in windows):
                windows.append(window_in(self._tested, days, last))
        return windows[:MOST_WINDOWS]

    def _turning_days(self, branch: SheetBranch) -> Iterator[int]:
        for other in self._log:
            if (other.column, other.rows) == (branch.column, branch.rows) and other.is_of_the_day:
                records = sorted(other.first_records.items())
                yield from other.days_of({row for (row, now), (_, then) in pairwise(records) if now[0] != then[0]})

    def _find_pushes(self, branch: SheetBranch, way: int, window: Window) -> tuple[Probe, list[Push]]:
        """Failing all else, with nobody arriving or leaving, so that an epidemic can die out."""
        first, run = branch.first_probe, (branch.column, branch.rows)
        found: tuple[Probe, list[Push]] = first, []
        for is_closed in (False, True) if branch.reads & {*first.model.results} else (False,):
            base = self._closed(first) if is_closed else first
            if base and (turning := self._try(branch, way, base, self._pushes(branch, base), window)):
                found, self._found[run] = (base, turning), self._found.get(run, {}) | turning[0]
                for push in (each for each in turning if len(each) == 1):
                    self._approach_bound(branch, way, base, push, window)
                if self._is_done(branch, way):
                    break
        return found

    def _is_done(self, branch: SheetBranch, way: int) -> bool:
        return not branch.is_bound or (branch, way) in self._near_bound or self.is_settled(branch)

    def _closed(self, base: Probe) -> Probe | None:
        events = [s for s, column in base.model.inputs.items() if column.kind is Kind.EVENT]
        push = {symbol: 0.0 for symbol in events if self._tested.inputs[symbol].free_days}
        return self._probe(base, push, 1, base.scenario.days) if push else None

    def _pushes(self, branch: SheetBranch, base: Probe) -> list[Push]:
        """First the inputs that it reads: at each number that it holds, and on either side of that."""
        read = [
            symbol for symbol in base.model.inputs if symbol in branch.reads and self._tested.inputs[symbol].free_days
        ]
        compared = branch.first_records[max(branch.first_records)][1]
        bounds = dict.fromkeys([*branch.steady_numbers, *branch.literals, *compared])
        if branch.branch.name == "CHOOSE":
            bounds |= dict.fromkeys(range(1, branch.branch.ways + 1))
        pushes = [
            {symbol: value} for bound in bounds for symbol in read for value in values_around(base, symbol, bound)
        ]
        pushes += [*extremes(base, read), *all_zero(base, read)]
        if branch.reads & {*base.model.results}:
            pushes += extremes(base, moving_inputs(base))
        together = self._found.get((branch.column, branch.rows), {})  # for AND, and for one IF within another
        return [*pushes, *([together] if len(together) > 1 else [])]

    def _try(self, branch: SheetBranch, way: int, base: Probe, pushes: list[Push], window: Window) -> list[Push]:
        """Those that take the way. It stops at the first with which the sheet departs from the model."""
        turning: list[Push] = []
        for push in pushes:
            if len(turning) == _ENOUGH_PUSHES or self.is_settled(branch):
                break
            if push not in turning and any(self._takes(branch, way, base, push, s, window) for s in window.starts):
                turning.append(push)
        return turning

    def _approach_bound(self, branch: SheetBranch, way: int, base: Probe, push: Push, window: Window) -> None:
        """At an extreme, both sides may give 0, as IF(RP<1, 0, …) does when nobody is infected."""
        ((symbol, taking),) = push.items()
        not_taking = float(base.scenario.values[symbol][window.days[-1] - 1])
        for _ in range(0 if base.model.inputs[symbol].unit is Unit.PERIOD else _HALVINGS):
            if self._is_done(branch, way):
                return
            middle = significant(between(taking, not_taking), 3)
            if self._takes(branch, way, base, {symbol: middle}, window.start, window):
                taking = middle
            else:
                not_taking = middle

    def _probe(self, base: Probe, push: Push, start: int, days: int) -> Probe | None:
        key = base, tuple(push.items()), start, days
        if key not in self._probes and self._days_left > 0:
            self._days_left -= days
            pushed = with_push(base, push, start, days)
            self._probes[key] = Probe(self._tested, pushed[0], {**base.changes, **pushed[1]}) if pushed else None
        return self._probes.get(key)

    def _takes(self, branch: SheetBranch, way: int, base: Probe, push: Push, start: int, window: Window) -> bool:
        """Whether this push takes the way. If so, the results are compared."""
        after = 0 if branch.symbol else push_length(self._tested)  # a result may read a helper column at a lag
        if not (probe := self._probe(base, push, start, min(window.days[-1] + after, base.scenario.days))):
            return False
        days = [day for day in probe.days if day in window.days or day > window.days[-1]]
        readers = self._readers(branch, push)
        for symbol in readers:
            for day in days if branch.symbol or not branch.days else ():
                probe.outcome(symbol, day)
        for day in days if branch.days and not branch.symbol else ():
            probe.alone.value(*self._tested.cell(branch.column, day))
        rows = branch.rows_taking(way, probe)
        taking = [day for day in branch.days_of(rows) if day in window.days] if branch.days else days[: len(rows)]
        if not taking:
            return False
        for symbol in readers:
            if wrong := self._wrong_days(probe, base, symbol, taking if branch.symbol else days):
                self._report(branch, way, probe, push, symbol, wrong)
                break
        self._log.add(probe)
        if any(
            _is_near_bound(branch, numbers) for row, (_, numbers) in branch.records_in(probe).items() if row in rows
        ):
            self._near_bound.add((branch, way))
        return True

    def _readers(self, branch: SheetBranch, push: Push) -> list[str]:
        """With another period, the columns that are tied to their own would be wrong in any case."""
        symbols = [branch.symbol] if branch.symbol else list(self._tested.columns)
        has_period = not push.keys().isdisjoint(periods_of(self._tested.model))
        return [symbol for symbol in symbols if not (has_period and symbol in self._check.fixed_lags)]

    def _wrong_days(self, probe: Probe, base: Probe, symbol: str, days: list[int]) -> list[int]:
        """Without those that are wrong for another reason."""
        wrong = self._check.new_wrong_days(probe, symbol, days)
        wrong = sorted({*wrong} - {*base.wrong_days(symbol, wrong)})
        wrong = where_defined(probe, symbol, wrong)
        return despite_caps(probe, symbol, wrong) if wrong and not self._tested.is_ours else wrong

    def _report(self, branch: SheetBranch, way: int, probe: Probe, push: Push, symbol: str, wrong: list[int]) -> None:
        """In someone else's sheet a floor or a ceiling may be meant, so it is a limit. A special value is a fault."""
        self._reported.add(self._key(branch))
        numbers = [each for ways, each in branch.records_in(probe).values() if ways >> way & 1]
        is_special = not branch.is_bound or (branch.branch.name not in ("MIN", "MAX") and len({*numbers[-1]}) == 1)
        if self._tested.is_ours or (is_special and wrong[0] <= probe.last_calm_day):
            self._check.add(probe, symbol, wrong, blame(branch, way))
            return
        pushed = " and ".join(f"{name} = {value:,.10g}" for name, value in push.items())
        limit = (
            f"It does not hold where {branch.in_words(way)}, in {branch.where}. The model has no such bound, "
            f"so {symbol} departs from it, as with {pushed}."
        )
        if limit not in self._check.limits:  # the same bound may stand twice in a formula
            self._check.limits.append(limit)


def _is_near_bound(branch: SheetBranch, numbers: tuple[float, ...]) -> bool:
    """Whether the two that were compared lie within a factor of 2. If the bound is 0, any clear difference will do."""
    if len(numbers) != 2:
        return True
    one, other = numbers
    if 0 in branch.steady_numbers:
        return abs(one - other) > _CLEAR
    return one != other and other != 0 and 0.5 <= one / other <= 2


def blame(branch: SheetBranch, way: int) -> str:
    elsewhere = "" if branch.symbol else f", in {branch.where}"
    return f"It is wrong where {branch.in_words(way)}{elsewhere}. The model has no such branch."


def where_defined(probe: Probe, symbol: str, days: list[int]) -> list[int]:
    """Where the model has no value, only our own sheet must be empty, and only until the model warns of the inputs."""
    last_empty = probe.last_calm_day if probe.tested.is_ours else 0
    return [day for day in days if day <= last_empty or not np.isnan(probe.ours[symbol][day - 1])]


def despite_caps(probe: Probe, symbol: str, wrong: list[int]) -> list[int]:
    """Those of the days on which the column is wrong even by the model without its caps."""
    ruled = by_rule(probe.scenario, {each: probe.ours[each] for each in probe.tested.columns}, caps=False)
    theirs = np.array([as_number(probe.outcome(symbol, day)) for day in wrong])
    same = probe.agree(symbol, theirs, ruled[symbol][np.array(wrong) - 1])
    return [day for day, is_same in zip(wrong, same, strict=True) if not is_same]
