"""Lifts a table's rules and columns into equations, and puts those in an order of calculation."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from graphlib import CycleError, TopologicalSorter

from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Model
from ohmori_xl.lifting.cells import Discoveries, Lifter
from ohmori_xl.lifting.formulas import lift_formula
from ohmori_xl.lifting.rules import Rule
from ohmori_xl.lifting.table import DailyTable, Role, TableColumn
from ohmori_xl.lifting.terms import DAY, FIRST_TEXT, ZERO, CannotLift, CellTerms, Term, unless_error, variable

_MOST_RUNS = 400  # in one column
_MOST_PASSES = 60


class Circle(Exception):
    """Each of these variables needs the next on the same day."""

    def __init__(self, variables: Collection[str]) -> None:
        self.variables = variables


def given_variable(symbol: str) -> str:
    return f"given_{symbol}"


def lift_all(
    table: DailyTable,
    base: Model | None,
    rules: Iterable[Rule],
    columns: Sequence[TableColumn],
    known: Discoveries,
    evaluator: Evaluator,
) -> Lifter:
    """With every column that these read. What cannot be lifted is left in `known.failures`."""
    for _ in range(_MOST_PASSES):
        before = dict(known.kinds), len(known.failures), len(known.constants)
        lifter = Lifter(table, base, known, partial(lift_formula, evaluator))
        for rule in rules:
            _attempt(known, rule.symbol, partial(_lift_rule, lifter, rule))
        lifter.read |= dict.fromkeys(columns)
        done: set[TableColumn] = set()
        while waiting := [each for each in lifter.read if each.role is Role.FORMULAS and each not in done]:
            done.update(waiting)
            for column in waiting:
                _attempt(known, column, partial(_lift_column, lifter, column))
        if before == (known.kinds, len(known.failures), len(known.constants)):
            return lifter
    failure = CannotLift(f"it is part of a chain of over {_MOST_PASSES} columns of text or of faults")
    known.failures |= {key: failure for key in (*done, *(rule.symbol for rule in rules)) if key not in known.failures}
    return lifter


def _attempt(known: Discoveries, key: object, lift: "partial[None]") -> None:
    if key not in known.failures:
        try:
            lift()
        except CannotLift as failure:
            known.failures[key] = failure


def _lift_column(lifter: Lifter, column: TableColumn) -> None:
    if len(column.runs) > _MOST_RUNS:
        raise CannotLift(f"its column changes its formula over {_MOST_RUNS} times", column.runs[-1].place.where)
    lifter.lift_column(column)


def _lift_rule(lifter: Lifter, rule: Rule) -> None:
    """The rule's own value goes on beneath a value that was set, so that it is there again afterwards."""
    if rule.obstacle or len(rule.runs) > _MOST_RUNS:
        raise CannotLift(rule.obstacle or f"it changes over {_MOST_RUNS} times", rule.runs[0].place.where)
    lifted = {}
    for stretch in rule.stretches:
        if stretch.run:
            lifted[stretch] = cell = lifter.lift_run(stretch.run, is_last=stretch is rule.stretches[-1])
            if max(cell.kinds) >= FIRST_TEXT:
                raise CannotLift("it may give text in place of a number", stretch.run.place.where)

    def from_yesterday(held: Term) -> Term:
        pieces = {}
        for each in rule.stretches:
            pieces[each.first] = CellTerms(
                lifted[each].number * rule.scale if each.run else held if each.holds else ZERO
            )
        return lifter.equations.piecewise(DAY, list(pieces.items())).number

    ruled = variable(lifter.equations.recurring(f"rule of {rule.symbol}", from_yesterday))
    given = variable(given_variable(rule.symbol))
    lifter.equations.terms[rule.symbol] = unless_error(given, given, ruled)


def in_order(terms: Mapping[str, Term], wanted: Iterable[str]) -> dict[str, str]:
    """The equations that the wanted variables need, each after those that it reads on the same day."""
    needs: dict[str, set[str]] = {}
    waiting = [name for name in wanted if name in terms]
    while waiting:
        if (name := waiting.pop()) not in needs:
            read = [(other, lag) for other, lag in language.references(terms[name].text) if other in terms]
            needs[name] = {other for other, lag in read if not lag}
            waiting += [other for other, _ in read]
    place = {name: index for index, name in enumerate(terms)}
    names = sorted(needs, key=place.__getitem__)
    for name in names:
        # A computed day may be today, unless that would make a circle. The sheet could not read it then either.
        for other in sorted(terms[name].recalls & needs.keys()):
            if not _leads_to(needs, other, name):
                needs[name].add(other)
    graph = {name: sorted(needs[name], key=place.__getitem__) for name in names}
    try:
        return {name: terms[name].text for name in TopologicalSorter(graph).static_order()}
    except CycleError as error:
        raise Circle(error.args[1]) from None


def _leads_to(needs: Mapping[str, set[str]], start: str, goal: str) -> bool:
    seen, waiting = {start}, [start]
    while waiting and goal not in seen:
        new = needs[waiting.pop()] - seen
        seen |= new
        waiting += new
    return goal in seen
