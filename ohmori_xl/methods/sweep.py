"""Which scenarios a sweep has, and running them in blocks. Only the curves that are drawn keep their days."""

import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError, unknown_name
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_SCENARIOS
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.wording import counted, listed, number, significant
from ohmori_xl.base.workers import WorkerDied, Workers
from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.checks import clashes, overridden_changes
from ohmori_xl.engine.compiled.summaries import compiled_for
from ohmori_xl.engine.definition import Measure
from ohmori_xl.engine.measures import BlockSummary
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import until_over
from ohmori_xl.engine.spoiled_fit import spoiled_fits
from ohmori_xl.engine.stepping import values_kept
from ohmori_xl.engine.summaries import Refusals, checked_summary
from ohmori_xl.engine.targets import Policy, Target, as_columns
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.mixing import UnderStandardMixing, ask_again, in_parts
from ohmori_xl.reading.changes import Range
from ohmori_xl.reading.inputs.named_scenarios import NamedScenarios

METHODS = {"lhs": "Latin hypercube", "sobol": "Sobol"}
_MOST_MEASURES = 2_000  # that differ in input or days; each is a column
_MOST_VALUES = 50_000_000

_BLOCK = 10_000  # scenarios: enough to hide Python's overhead, few enough for the processor's cache
_MOST_CURVES = 4_096
_MOST_DAILY_VALUES = 12_000_000  # kept at one time
_MOST_VALUES_KEPT = 24_000_000  # by one block, of the days that a sheet's formulas look back to
_LENGTH_TRIALS = 64
CUT_OFF = "not over on the last day"
_MOST_NOTES = 10


@dataclass(frozen=True)
class Design:
    """Named scenarios with a sample have all the first scenario's draws, then the same draws for the next."""

    size: int
    varied: dict[Target, Floats]  # a value for each scenario; NaN leaves the input as it is
    description: str
    policies: Sequence[Policy] = ()
    axes: list[Range] = field(default_factory=list)  # of a grid
    drawn: list[Range] = field(default_factory=list)  # what a sample is drawn from

    @property
    def is_sample(self) -> bool:
        return bool(self.drawn)

    @property
    def draws(self) -> int:
        """How many rows each named scenario has; all of them, if there are no names."""
        return self.size // max(1, len(self.policies))

    @cached_property
    def names(self) -> list[str]:
        return [policy.name for policy in self.policies for _ in range(self.draws)]

    def name(self, index: int) -> str:
        if self.policies:
            return self.names[index]
        return ", ".join(f"{target} {_shown(target, values[index])}" for target, values in self.varied.items())

    def part(self, which: slice | NDArray[np.intp]) -> dict[Target, Floats]:
        return {target: values[which] for target, values in self.varied.items()}


def _shown(target: Target, value: float) -> str:
    return number(significant(value)) if target.ramp_from is None else target.spelled(significant(value))


def _require_size(size: int, remedy: Message) -> None:
    if not 1 <= size <= MAX_SCENARIOS:
        what = f"that makes {size:,} scenarios, and a sweep takes from 1 to {MAX_SCENARIOS:,}. "
        raise InputError(what + remedy)


_SMALLER_SAMPLE = Message("Give a smaller ", Option("sample"), ".")


def grid(ranges: list[Range]) -> Design:
    """Every combination, the last input changing fastest."""
    if bare := [each.target for each in ranges if not each.values]:
        what = f"the range of {bare[0]} needs a count, as in LOW:HIGH:11, unless "
        raise InputError(Message(what, Option("sample"), " draws from it."))
    size = math.prod(len(each.values) for each in ranges)
    _require_size(size, Message("Try ", Option("sample"), "."))
    mesh = np.meshgrid(*(each.values for each in ranges), indexing="ij")
    varied = {each.target: values.ravel() for each, values in zip(ranges, mesh, strict=True)}
    shape = " × ".join(f"{len(each.values)} {each.target.label}" for each in ranges)
    return Design(size, varied, f"A grid of {shape}", axes=ranges)


def sample(ranges: list[Range], size: int, method: str, seed: int) -> Design:
    """Evenly over each range, or over its listed values."""
    _require_size(size, _SMALLER_SAMPLE)
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)
    if fixed := [each.target for each in ranges if each.target.ramp_from is not None and len(each.values) == 1]:
        raise InputError(f"{fixed[0]} is given one ramp, and nothing to draw from. Write a range as LOW:HIGH.")
    shares = (_sobol if method == "sobol" else _latin_hypercube)(size, len(ranges), seed)
    varied = {each.target: _scaled(column, each) for each, column in zip(ranges, shares.T, strict=True)}
    return Design(size, varied, f"A {METHODS[method]} sample of {size:,}, seed {seed}", drawn=ranges)


def _latin_hypercube(size: int, inputs: int, seed: int) -> Floats:
    """The same numbers as SciPy's, which takes longer to import than most sweeps take to run."""
    (random,) = np.random.default_rng(seed).spawn(1)
    within = random.uniform(size=(size, inputs))
    strata = np.column_stack([random.permutation(size) + 1 for _ in range(inputs)])
    return (strata - within) / size


def _sobol(size: int, inputs: int, seed: int) -> Floats:
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # best at a power of 2, but valid at any size
        return np.asarray(qmc.Sobol(inputs, rng=seed).random(size))


def _scaled(shares: Floats, span: Range) -> Floats:
    if not (span.values or span.whole):
        return span.low + shares * (span.high - span.low)
    choices = np.array(span.values) if span.values else np.arange(span.low, span.high + 1)
    return np.asarray(choices[(shares * len(choices)).astype(int)], dtype=float)


def named(scenarios: NamedScenarios) -> Design:
    policies = scenarios.policies
    if len({target for policy in policies for target in policy.measures}) > _MOST_MEASURES:
        raise InputError(f"the scenarios have over {_MOST_MEASURES:,} different measures. Compare fewer at a time.")
    for policy in policies:
        places: dict[object, Target] = {}
        for target in policy.measures:
            if (other := places.setdefault(target.place, target)).name != target.name:
                raise InputError(f"in '{policy.name}', {other} and {target} both set {target.symbol}. Keep one.")
    headers = {target: np.full(len(policies), np.nan) for target in scenarios.headers}
    return Design(len(policies), headers | as_columns(policies), counted(len(policies), "named scenario"), policies)


def with_same_draws(scenarios: Design, draws: Design) -> Design:
    """Each named scenario under each draw. Its measures lie over the drawn values, as they do over the file's."""
    size = scenarios.size * draws.size
    _require_size(size, _SMALLER_SAMPLE)
    if size * len(scenarios.varied) > _MOST_VALUES:
        raise InputError("that is too many draws for so many measures. " + _SMALLER_SAMPLE)
    drawn = {replace(target, beneath=True): np.tile(values, scenarios.size) for target, values in draws.varied.items()}
    measures = {target: np.repeat(values, draws.size) for target, values in scenarios.varied.items()}
    description = f"{scenarios.description}, each with a{draws.description.removeprefix('A')}"
    return Design(size, drawn | measures, description, scenarios.policies, drawn=draws.drawn)


@dataclass(frozen=True, eq=False)
class Sweep:
    base: Scenario
    design: Design
    figures: dict[str, Floats]  # NaN where there is none, or the scenario was refused
    alert_days: dict[str, Floats]
    cut_off: NDArray[np.bool_]
    refusals: Refusals
    notes: list[str]
    standard: "UnderStandardMixing[Sweep]" = field(default_factory=UnderStandardMixing)  # of named scenarios only

    @property
    def is_valid(self) -> NDArray[np.bool_]:
        return np.asarray(~np.any(list(self.refusals.values()), axis=0))

    def remarks(self) -> list[str]:
        """For each scenario, why it was refused, or its warnings. Many are alike, so each is worded once."""
        remarks = np.full(self.design.size, "", dtype=object)
        for key, days in self.alert_days.items():
            applies = ~np.isnan(days)
            distinct, places = np.unique(days[applies], return_inverse=True)
            words = [f"{key.replace('_', ' ')} from day {day:.0f}" for day in distinct.tolist()]
            _append(remarks, applies, np.array(words, dtype=object)[places])
        _append(remarks, self.cut_off, CUT_OFF)
        for reason, refused in reversed(self.refusals.items()):
            remarks[refused] = f"refused: {reason}"
        for alert in (each for each in self.base.model.alerts if each.fatal):
            for index in np.flatnonzero(remarks == f"refused: {alert.message.rstrip('.')}").tolist():
                remarks[index] += f", on day {self.alert_days[alert.key][index]:.0f}"
        return list(remarks.tolist())

    @property
    def warnings(self) -> list[str]:
        valid, found = self.is_valid, list(self.notes)
        for reason, which in self.refusals.items():
            if which.any():
                found.append(f"{self._how_many(which)} have no figures: {reason}.")
        for alert in self.base.model.alerts:
            if (which := valid & ~np.isnan(self.alert_days[alert.key])).any():
                found.append(f"In {self._how_many(which)}: " + alert.advice)
        if (which := valid & self.cut_off).any():
            what = f"{self._how_many(which)} are not over on day {self.base.days}. Lengthen the run with "
            found.append(Message(what, Option("days"), "."))
        return found + ([] if self.standard.answer else self.standard.notes[:1])

    def _how_many(self, which: NDArray[np.bool_]) -> str:
        design = self.design
        count = f"{which.sum():,} of {design.size:,} scenarios"
        if not design.policies:
            return f"{count} (the first is {design.name(int(which.argmax()))})" if self.base.model.rules else count
        places = np.flatnonzero(which.reshape(-1, design.draws).any(axis=1)).tolist()
        return f"{count} ({listed([design.policies[place].name for place in places], 5)})"

    def daily(self, symbol: str, which: NDArray[np.intp]) -> Floats:
        """One result by day and scenario, for as many of these scenarios as fit in memory."""
        each = self.base.days + (values_kept(self.base.model, self.base.days) if self.base.model.lifted else 0)
        which = which[: min(_MOST_CURVES, max(1, _MOST_DAILY_VALUES // each))]
        daily = ScenarioBlock(self.base, self.design.part(which)).daily([symbol])[0]
        return np.broadcast_to(daily, (self.base.days, len(which)))  # even if no scenario changes anything


def _append(remarks: NDArray[np.object_], which: NDArray[np.bool_], words: str | NDArray[np.object_]) -> None:
    earlier = remarks[which]
    earlier[earlier.astype(bool)] += "; "
    remarks[which] = earlier + words


def run_sweep(base: Scenario, design: Design, workers: Workers, progress: Progress = unwatched) -> Sweep:
    """Named scenarios are there to be compared, so they are run under standard mixing too."""
    if not design.policies:
        return _run_once(base, design, workers, progress)
    first_part, second_part = in_parts(progress, base)
    sweep, varied = _run_once(base, design, workers, first_part), {target.symbol for target in design.varied}
    return replace(sweep, standard=ask_again([base], varied, lambda s: _run_once(s[0], design, workers, second_part)))


def _run_once(base: Scenario, design: Design, workers: Workers, progress: Progress) -> Sweep:
    notes = _notes(base, design) + spoiled_fits(base, design.varied)
    base = long_enough(base.reaching(design.varied), design.varied)
    keeps_days = any(figure.measure is Measure.DAYS_NEAR_PEAK for figure in base.model.figures)
    largest = min(_BLOCK, _MOST_DAILY_VALUES // base.days) if keeps_days else _BLOCK
    largest = max(1, min(largest, _MOST_VALUES_KEPT // (1 + values_kept(base.model, base.days))))
    size = math.ceil(design.size / math.ceil(design.size / largest))  # alike, so that no core is left waiting
    if not workers.scheduler and compiled_for(base.model, design.size * base.days):
        workers = replace(workers, in_threads=True)
    figures = {figure.key: np.empty(design.size) for figure in base.model.figures}
    alert_days = {alert.key: np.empty(design.size) for alert in base.model.alerts}
    sweep = Sweep(base, design, figures, alert_days, np.empty(design.size, dtype=bool), {}, notes)
    done = 0
    parts = (slice(start, start + size) for start in range(0, design.size, size))
    places = {ScenarioBlock(base, design.part(which)): which for which in parts}
    run_block = partial(checked_summary, job_size=design.size)  # for which a worker imports only the engine
    for block, result in workers.map(run_block, places, len(places), retries=2):
        which = places[block]
        if isinstance(result, WorkerDied):
            raise WorkerDied(
                Message(f"the sweep stopped at scenario {which.start + 1:,}: {result} Try fewer ", Option("jobs"), ".")
            )
        _take(sweep, which, *result)
        done += len(sweep.cut_off[which])
        progress(done, design.size)
    if not sweep.is_valid.any():
        raise InputError(
            f"no scenario could be run: {next(reason for reason, which in sweep.refusals.items() if which.any())}."
        )
    refused = ~sweep.is_valid
    for values in figures.values():
        values[refused] = np.nan
    return sweep


def _notes(base: Scenario, design: Design) -> list[str]:
    """Where one change covers another."""
    drawn_or_varied = [each.target for each in design.drawn or design.axes]
    notes = overridden_changes(base, drawn_or_varied) + clashes(base, drawn_or_varied)
    for policy in design.policies:
        found = overridden_changes(base, policy.measures) + clashes(base, policy.measures)
        found += terms_held(base, policy.measures, drawn_or_varied)
        for symbol in sorted({each.symbol for each in policy.measures} & {each.symbol for each in drawn_or_varied}):
            found.append(f"{symbol} is not drawn on the days for which the scenario sets it.")
        notes += [f"{policy.name}: " + note for note in found]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"There are {len(notes) - _MOST_NOTES:,} more such warnings."]
    return notes


def terms_held(base: Scenario, measures: Collection[Target], drawn: Sequence[Target] = ()) -> list[str]:
    """With R0 set, more isolation from day 1 is no measure: pfc rises to keep R0. That must not go unsaid."""
    given = [*dict(base.stated), *drawn]
    set_anew = {(each.symbol, each.day) for each in measures}
    return [
        f"{held} is kept as given, so {held.symbol} changes with {measure} and undoes most of its effect. "
        f"To try {measure.symbol} as a measure, start it later, as in {measure.symbol}@{held.day + 1}."
        for held in given
        if held.term and (held.symbol, held.day) not in set_anew
        for measure in measures
        if measure.symbol in held.term.needs and held.day - 1 in range(held.day)[measure.span(base.model)]
    ]


def long_enough(base: Scenario, varied: Mapping[Target, Floats]) -> Scenario:
    """With no length given: until the slowest of some scenarios, spread over them all, is over."""
    trials = np.unique(np.linspace(0, ScenarioBlock(base, varied).size - 1, _LENGTH_TRIALS).astype(int))
    spread = {target: values[trials] for target, values in varied.items()}
    return until_over(base, lambda trial: ScenarioBlock(trial, spread).daily([base.model.ongoing])[0].max(axis=1))


def _take(sweep: Sweep, which: slice, summary: BlockSummary, refusals: Refusals) -> None:
    for whole, part in ((sweep.figures, summary.figures), (sweep.alert_days, summary.alert_days)):
        for key, values in part.items():
            whole[key][which] = values
    sweep.cut_off[which] = summary.cut_off
    for reason, refused in refusals.items():
        sweep.refusals.setdefault(reason, np.zeros(sweep.design.size, dtype=bool))[which] = refused
