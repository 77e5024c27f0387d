"""A workbook's check from start to end: its own inputs first, then others, then the verdict."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ohmori_xl.base.errors import InputError, Problem, in_file
from ohmori_xl.base.hints import Command, Message, Option, ReadOption
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed
from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.methods.verify import remarks
from ohmori_xl.methods.verify.causes import by_cause, figures_by_cause
from ohmori_xl.methods.verify.faults import Check, Fault, differing_days, own_faults
from ohmori_xl.methods.verify.findings import effect_of_all, located, skipped_day
from ohmori_xl.methods.verify.headers import HeaderChoices, culprit, equal_to_ours, suggest_maps
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.probing import probe_other_inputs
from ohmori_xl.methods.verify.remarks import errors_and_stale_cells, unevaluated, wrong_figures
from ohmori_xl.methods.verify.sheet import Meter, SheetUnderTest
from ohmori_xl.methods.verify.tables import tables_to_check
from ohmori_xl.methods.verify.verdict import OWN_EQUATIONS, FaultKind, Finding, Verdict, worst_of
from ohmori_xl.methods.verify.without_model import problems_without_model, verdict_without_model
from ohmori_xl.reading.changes import Adjustments, InputValues
from ohmori_xl.reading.inputs.sheet_choice import Finder
from ohmori_xl.reading.inputs.wiring import NotOurModel

_DRIFT = (
    "No one cell is at fault: differences too small to report add up from here, as they do when an epidemic restarts "
    "from almost nobody. Seed it with real cases."
)


def check_book(
    book: Book,
    options: ReadOptions,
    changes: InputValues,
    progress: Progress = unwatched,
    *,
    as_is: bool = False,
    strict: bool = False,
) -> tuple[Verdict, Check | None]:
    """The verdict, and the check behind it. Of several sheets, those of the worst."""
    with in_file(book.name):
        if options.equations == OWN_EQUATIONS:
            return replace(verdict_without_model(book, options, changes), strict=strict), None
        try:
            checks = examine(book, options, changes, progress, as_is=as_is)
        except NotOurModel as refusal:
            raise NotOurModel(refusal.problems + problems_without_model(book, options)) from None
        verdicts = [replace(_verdict_of(check), strict=strict) for check in checks]
        worst = worst_of(verdicts)
        return worst, next(check for check in checks if check.tested.sheet.name == worst.sheet)


def examine(book: Book, options: ReadOptions, changes: InputValues, progress: Progress, *, as_is: bool) -> list[Check]:
    """Locates the faults in each table."""
    options = replace(options, trust=options.trust or "formulas")  # a stored value that differs is reported as stale
    finder, evaluator = Finder(book, options), Evaluator(book)
    tables = tables_to_check(finder, evaluator.references)
    sheets = {part.place for parts in tables for part in parts}
    checks, refusals = [], []
    for index, parts in enumerate(tables):
        try:
            tested = HeaderChoices(finder, parts[0], evaluator, Meter(progress, index, len(tables))).best()
            checks.append(_check_with_all_columns(_with_changes(tested, changes), as_is, sheets))
        except NotOurModel as refusal:
            refusals.append(refusal)
            sheets -= {part.place for part in parts}
    if not checks:
        raise refusals[0]
    passed_over = [each.name for each, table in finder.tables.items() if table.filled_results and each not in sheets]
    if passed_over and not finder.chosen:
        for check in checks:
            check.cautions.append(f"Not checked, as hidden, or as data or another model: {listed(passed_over)}.")
    return checks


def _check_with_all_columns(tested: SheetUnderTest, as_is: bool, all_checked: Collection[Sheet]) -> Check:
    """Whenever an unknown column turns out to be one of ours, it starts again."""
    while True:
        check = _check(tested, as_is, all_checked)
        names = equal_to_ours(check.own, check.main) if check.is_probed else {}
        names = names or culprit(check.faults)
        if not names:
            _require_our_model(check)
            return check
        tested = tested.with_columns(names)


def _check(tested: SheetUnderTest, as_is: bool, all_checked: Collection[Sheet]) -> Check:
    tested = replace(tested, evaluator=tested.evaluator.fresh())  # so that it tells which cells the results read
    own = _own_probe(tested)
    check = Check(own, differing_days(own), main=own)
    check.unevaluated = unevaluated(own)
    check.not_checked = remarks.formulas_not_checked(tested, own.free, all_checked)
    check.faults = sorted(own_faults(own, check.differing), key=lambda fault: fault.days[0])
    if tested.is_live and not as_is:
        probe_other_inputs(check)
    return check


def _require_our_model(check: Check) -> None:
    """Its names may be ours by chance. Then most of its columns are wrong, on most days."""
    tested = check.tested
    if tested.is_ours or tested.finder.options.model:
        return
    if tested.is_live:
        wrong = [
            fault.symbol for fault in check.faults if not fault.is_hidden and 2 * len(fault.days) > len(tested.days)
        ]
        why = Message("formulas are not those of ", tested.model.name, ". To check them as they are, give ")
        why += Message(ReadOption("equations", OWN_EQUATIONS), ".")
    else:  # typed numbers may be rounded, so they are judged only if no input is given
        has_inputs = any(source.given for source in tested.sources) or tested.scenario is not tested.own
        wrong = [] if has_inputs else [symbol for symbol in tested.columns if _is_far_off(check.own, symbol)]
        why = Message(f"values are not those of {tested.model.name} with its defaults, and it gives no inputs.")
    if len({*wrong}) > max(1, len(tested.columns) / 2):
        again = Message(" To list every difference, give ", ReadOption("model", tested.model.name), ".")
        raise NotOurModel([Problem(tested.sheet.name, "this is not one of our models. Most of its " + why + again)])


def _is_far_off(probe: Probe, symbol: str) -> bool:
    return not np.allclose(probe.theirs[symbol], probe.ours[symbol], rtol=0.1, atol=1)


def _with_changes(tested: SheetUnderTest, changes: InputValues) -> SheetUnderTest:
    """An input that has no cell is changed for the engine alone, which says what the sheet assumes."""
    if not changes:
        return tested
    scenario, warnings = Adjustments(changes).apply(tested.own)
    for symbol, cells in tested.inputs.items():
        wanted, own = scenario.values[symbol], tested.own.values[symbol]
        if not cells.is_absent and (cells.nearest_to(wanted, own) != wanted).any():
            why = cells.obstacle or f"it has no cell for each day, but {cells.places[0][1].where}"
            what = f"{symbol} cannot be set so in this sheet, since {why}. Change the sheet itself, or leave that "
            raise InputError(Message(what, Option("changes"), " out."))
    return replace(tested, scenario=scenario, warnings=warnings)


def _own_probe(tested: SheetUnderTest) -> Probe:
    probe = Probe(tested, tested.scenario)
    if probe.last_day < tested.scenario.days:
        simulate(tested.scenario)  # which refuses these inputs, and says why
    if not tested.columns:
        what = Message("it holds no results to verify. ", Command("run"), " computes them.")
        if maps := suggest_maps(probe):
            what += Message(" Try ", ReadOption("mapping", maps), ".")
        raise InputError(what)
    return probe


def _verdict_of(check: Check) -> Verdict:
    tested, verdict = check.tested, _described(check)
    errors, verdict.stale = errors_and_stale_cells(tested)
    faults = by_cause(check)
    blamed = {each.cell for cells in faults for each in cells}
    faults += [[each] for each in errors if each.cell not in blamed] + _faults_on_summary(check)
    faults = _with_unevaluated(faults, check.unevaluated)
    if not faults and any(check.differing.values()):
        faults = [_first_difference(check)]
    if tested.skip:
        faults.insert(0, [skipped_day(tested)])
    verdict.findings = [replace(each, number=number) for number, cells in enumerate(faults, 1) for each in cells]

    faulty = {each.cell for each in verdict.findings}
    verdict.limits += remarks.short_ranges(tested, faulty)
    verdict.cautions += remarks.breaks_in_chains(tested)
    verdict.notes += remarks.odd_cells(tested, faulty)

    named = {(each.symbol, each.day) for each in verdict.findings if not each.is_hidden}
    differing = [(symbol, day) for symbol, days in check.differing.items() for day in days]
    if differing and not check.unevaluated:
        verdict.cells_inheriting = sum(cell not in named for cell in differing)
        verdict.effect = effect_of_all(check.own)
    for symbol, cells in tested.inputs.items() if check.is_probed else ():
        if symbol in check.moved:
            verdict.inputs_probed.append(symbol)
        else:
            verdict.inputs_not_probed[symbol] = cells.obstacle or "the other inputs allow no other value"
    return verdict


def _described(check: Check) -> Verdict:
    tested = check.tested
    sheets = list(tested.tables)
    in_order = sorted(tested.columns.items(), key=lambda pair: (sheets.index(pair[1].sheet), pair[1].number))
    return Verdict(
        tested.book.name,
        tested.sheet.name,
        tested.model.name,
        len(tested.days),
        cells_compared=len(tested.days) * len(tested.columns),
        formulas_checked=tested.formula_count,
        columns_compared=[symbol for symbol, _ in in_order],
        columns_missing=[symbol for symbol in tested.model.results if symbol not in tested.columns],
        columns_unknown=list(tested.unknown.values()),
        suggested_maps={} if check.is_probed else suggest_maps(check.own),  # probing has taken all that hold
        notes=[*tested.warnings, *remarks.notes(tested), *check.notes],
        limits=check.limits,
        fixed_lags=check.fixed_lags,
        obstacles=list(remarks.obstacles(tested)),
        cautions=[*remarks.recognised_columns(tested), *remarks.cautions(tested, check.own.free), *check.cautions],
        probed=check.is_probed,
        formulas_not_checked=check.not_checked,
        inputs_without_cell={s: tested.scenario.describe(s) for s, cells in tested.inputs.items() if cells.is_absent},
        continued_on=[sheet.name for sheet in sheets[1:] if tested.tables[sheet].filled_results],
    )


def _faults_on_summary(check: Check) -> list[list[Finding]]:
    """Where the results differ, so must their figures."""
    own, main = check.own, check.main
    if check.tested.skip:
        return []
    wrong = {} if any(check.differing.values()) else wrong_figures(own, own.free)
    if check.is_probed and main.last_day == own.scenario.days and check.tested.is_mostly_formulas:
        for place, finding in wrong_figures(main, main.alone).items():
            wrong.setdefault(place, replace(finding, is_hidden=True))
    return figures_by_cause(check.tested, wrong)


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


def _first_difference(check: Check) -> list[Finding]:
    day, symbol = min((days[0], symbol) for symbol, days in check.differing.items() if days)
    kind = FaultKind.DRIFT if check.tested.is_live else FaultKind.RULE
    return [replace(each, explanation=_DRIFT) for each in located(Fault(check.own, symbol, [day], kind))]
