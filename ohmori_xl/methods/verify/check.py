"""A workbook's check from start to end: its own inputs first, then others, then the verdict."""

from dataclasses import dataclass, field, replace

from ohmori_xl.base.errors import InputError, in_file
from ohmori_xl.base.hints import Command, Message, Option, ReadOption
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.files.book import Book
from ohmori_xl.methods.verify import remarks
from ohmori_xl.methods.verify.faults import Departure, Evidence, causes, differing_days
from ohmori_xl.methods.verify.findings import effect_of_all, located, studied
from ohmori_xl.methods.verify.headers import HeaderChoices, culprit, equal_to_ours, suggest_maps
from ohmori_xl.methods.verify.probing import probe
from ohmori_xl.methods.verify.remarks import errors_and_stale_cells, unevaluated, wrong_figures
from ohmori_xl.methods.verify.sheet import Subject
from ohmori_xl.methods.verify.stages import Meter, Stage
from ohmori_xl.methods.verify.trial import Trial
from ohmori_xl.methods.verify.verdict import MOST_STUDIED, Fault, Finding, Verdict
from ohmori_xl.reading.changes import Adjustments, InputValues

_DRIFT = (
    "No one cell is at fault: differences too small to report add up from here, as they do when an epidemic restarts "
    "from almost nobody. Seed it with real cases."
)


@dataclass(eq=False)
class Examination:
    trial: Trial
    differing: dict[str, list[int]]
    unevaluated: list[Finding] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)
    departures: list[Departure] = field(default_factory=list)  # on the workbook's own inputs
    evidence: Evidence | None = None  # from others

    @property
    def all_departures(self) -> list[Departure]:
        """Those that are wrong today come first, the earliest leading."""
        hidden = self.evidence.departures if self.evidence else []
        return sorted(self.departures, key=lambda each: each.days[0]) + hidden


def verdict_of(found: Examination) -> Verdict:
    subject, verdict = found.trial.subject, _described(found)
    errors, verdict.stale = errors_and_stale_cells(subject)
    faults = _faults_in_results(found) + [[each] for each in errors] + _faults_on_summary(found)
    faults = _with_unevaluated(faults, found.unevaluated)
    if not faults and any(found.differing.values()):
        faults = [_first_difference(found)]
    verdict.findings = [replace(each, number=number) for number, cells in enumerate(faults, 1) for each in cells]

    named = {(each.symbol, each.day) for each in verdict.findings if not each.is_hidden}
    differing = [(symbol, day) for symbol, days in found.differing.items() for day in days]
    if differing and not found.unevaluated:
        verdict.cells_inheriting = sum(cell not in named for cell in differing)
        verdict.effect = effect_of_all(found.trial)
    if found.evidence:
        _add_evidence(verdict, found.evidence)
    return verdict


def _described(found: Examination) -> Verdict:
    subject = found.trial.subject
    return Verdict(
        subject.book.name,
        subject.sheet.name,
        subject.model.name,
        len(subject.rows),
        cells_compared=len(subject.rows) * len(subject.columns),
        formulas_checked=subject.formula_count,
        columns_compared=sorted(subject.columns, key=subject.columns.__getitem__),
        columns_missing=[symbol for symbol in subject.model.results if symbol not in subject.columns],
        columns_unknown=list(subject.table.others.values()),
        suggested_maps=suggest_maps(found.trial),
        notes=[*subject.warnings, *remarks.notes(subject)],
        obstacles=list(remarks.obstacles(subject)),
        cautions=[*remarks.recognised_columns(subject), *remarks.cautions(subject, found.trial.free)],
        formulas_not_checked=found.not_checked,
        inputs_without_cell={s: subject.scenario.describe(s) for s, cells in subject.inputs.items() if cells.is_absent},
    )


def _faults_in_results(found: Examination) -> list[list[Finding]]:
    lively = found.evidence.main.trial if found.evidence else None
    departures, faults = found.all_departures, []
    for done, departure in enumerate(departures):
        found.trial.subject.meter.report(Stage.EXPLAINING, done, len(departures))
        faults.append(studied(departure, lively) if done < MOST_STUDIED else located(departure))
    return faults


def _faults_on_summary(found: Examination) -> list[list[Finding]]:
    """Where the results differ, so must their figures."""
    trial = found.trial
    wrong = [] if any(found.differing.values()) else wrong_figures(trial, trial.free)
    probed = found.evidence.main.trial if found.evidence else None
    if probed and probed.last_day == trial.scenario.days and trial.subject.is_mostly_formulas:
        known = {each.cell for each in wrong}
        for each in wrong_figures(probed, probed.alone.evaluator):
            if each.cell not in known:
                wrong.append(replace(each, is_hidden=True))
    return [[each] for each in wrong]


def _with_unevaluated(faults: list[list[Finding]], unevaluated: list[Finding]) -> list[list[Finding]]:
    """A circular reference that runs through a faulty cell is part of that fault."""
    by_cell = {each.cell: cells for cells in faults for each in cells if not each.is_hidden}
    groups: dict[tuple[str, str], list[Finding]] = {}
    for each in unevaluated:
        reason, _, route = each.explanation.partition(": ")
        cells = next((by_cell[cell] for cell in route.rstrip(".").split(" → ") if cell in by_cell), None)
        if cells is None:
            groups.setdefault((each.symbol, reason), []).append(each)
        elif reason not in cells[0].explanation:
            cells[0] = replace(cells[0], explanation=each.explanation, effect="")
    return faults + list(groups.values())


def _first_difference(found: Examination) -> list[Finding]:
    day, symbol = min((days[0], symbol) for symbol, days in found.differing.items() if days)
    fault = Fault.DRIFT if found.trial.subject.is_live else Fault.RULE
    return [replace(each, explanation=_DRIFT) for each in located(Departure(found.trial, symbol, [day], fault))]


def _add_evidence(verdict: Verdict, evidence: Evidence) -> None:
    subject = evidence.subject
    verdict.limits, verdict.fixed_lags = evidence.limits, evidence.fixed_lags
    verdict.cautions += evidence.cautions
    verdict.notes += evidence.notes
    verdict.probed = True
    for symbol, cells in subject.inputs.items():
        if symbol in evidence.moved:
            verdict.inputs_probed.append(symbol)
        else:
            verdict.inputs_not_probed[symbol] = cells.obstacle or "the other inputs allow no other value"


@dataclass(frozen=True, eq=False)
class Check:
    trial: Trial  # on the workbook's own inputs, with the user's changes
    differing: dict[str, list[int]]  # by column, the days on which it does not have the engine's value
    verdict: Verdict


def check_book(
    book: Book,
    options: ReadOptions,
    changes: InputValues,
    progress: Progress = unwatched,
    *,
    as_is: bool = False,
    strict: bool = False,
) -> Check:
    with in_file(book.name):
        examination = examine(book, options, changes, progress, as_is=as_is)
        return Check(examination.trial, examination.differing, replace(verdict_of(examination), strict=strict))


def examine(book: Book, options: ReadOptions, changes: InputValues, progress: Progress, *, as_is: bool) -> Examination:
    """Locates the faults. Whenever an unknown column turns out to be one of ours, it starts again."""
    options = replace(options, trust=options.trust or "formulas")  # a stored value that differs is reported as stale
    subject = _with_changes(HeaderChoices(book, options, Evaluator(book), Meter(progress)).best(), changes)
    while True:
        found = _examined(subject, as_is)
        names = equal_to_ours(found.trial, found.evidence.main.trial) if found.evidence else {}
        names = names or culprit(found.all_departures)
        if not names:
            return found
        subject = subject.with_columns(names)


def _examined(subject: Subject, as_is: bool) -> Examination:
    subject = replace(subject, evaluator=subject.evaluator.fresh())  # so that it tells which cells the results read
    trial = _own_trial(subject)
    found = Examination(trial, differing_days(trial))
    found.unevaluated = unevaluated(trial)
    found.not_checked = remarks.formulas_not_checked(subject, trial.free)
    found.departures = causes(trial, found.differing)
    if subject.is_live and not as_is:
        found.evidence = probe(trial, found.departures)
    return found


def _with_changes(subject: Subject, changes: InputValues) -> Subject:
    """An input that has no cell is changed for the engine alone, which says what the sheet assumes."""
    if not changes:
        return subject
    scenario, warnings = Adjustments(changes).apply(subject.own)
    for symbol, cells in subject.inputs.items():
        wanted, own = scenario.values[symbol], subject.own.values[symbol]
        if not cells.is_absent and (cells.nearest_to(wanted, own) != wanted).any():
            why = cells.obstacle or f"it has no cell for each day, but {cells.places[0][1].where}"
            what = f"{symbol} cannot be set so in this sheet, since {why}. Change the sheet itself, or leave that "
            raise InputError(Message(what, Option("changes"), " out."))
    return replace(subject, scenario=scenario, warnings=warnings)


def _own_trial(subject: Subject) -> Trial:
    trial = Trial(subject, subject.scenario)
    if trial.last_day < subject.scenario.days:
        simulate(subject.scenario)  # which refuses these inputs, and says why
    if not subject.columns:
        what = Message("it holds no results to verify. ", Command("run"), " computes them.")
        if maps := suggest_maps(trial):
            what += Message(" Try ", ReadOption("mapping", maps), ".")
        raise InputError(what)
    return trial
