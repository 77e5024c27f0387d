"""References and arrays, and what is done over them: sums, extremes, criteria and lookups."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ohmori_xl.engine.spreadsheet import LEAST_NUMBER
from ohmori_xl.files.addresses import LAST_ROW
from ohmori_xl.files.book import Sheet
from ohmori_xl.lifting.cells import MOST_CELLS, Scope
from ohmori_xl.lifting.functions import compared
from ohmori_xl.lifting.table import Role, TableColumn
from ohmori_xl.lifting.terms import (
    DAY,
    EACH_DAY,
    ERROR,
    FIRST_TEXT,
    ONE,
    ZERO,
    CannotLift,
    CellTerms,
    Term,
    call,
    choose,
    earlier,
    holds,
    number,
    unless_error,
    variable,
)

_LONGEST_WRITTEN_OUT = 14  # days of a window. A longer one is a sum over a span
_NOTHING = {"total": 0.0, "largest": LEAST_NUMBER}
_CRITERION = re.compile(r"(<>|[<>]?=?)(.*)", re.DOTALL)

TermOf = Callable[[CellTerms], Term]


@dataclass(frozen=True)
class Reference:
    """Its rows may be computed, but not its columns."""

    sheet: Sheet
    top: Term
    bottom: Term
    left: int
    right: int
    exists: Term = ONE  # 0 where it is #REF!
    among: range | None = None  # the rows of the range that it was picked from

    @property
    def height(self) -> Term:
        return self.bottom - self.top + 1

    @property
    def is_one_cell(self) -> bool:
        return self.height.fixed == 1 and self.left == self.right

    @property
    def fixed_rows(self) -> range | None:
        top, bottom = self.top.fixed, self.bottom.fixed
        return range(int(top), int(bottom) + 1) if top and bottom and top <= bottom else None

    def column(self, index: int) -> "Reference":
        return replace(self, left=index, right=index)

    def cell(self, scope: Scope, down: Term = ZERO, across: int = 0) -> CellTerms:
        cell = scope.cell(self.sheet, self.top + down, self.left + across, self.among or self.fixed_rows)
        return scope.equations.either(self.exists, cell, CellTerms(ERROR))


@dataclass(frozen=True)
class Vector:
    """An array, row after row. Its items count from 0."""

    length: Term
    item: Callable[[Term], CellTerms]
    first_day: Term | None = None  # if it runs down the table, so that an item's place may be computed
    column: TableColumn | None = None  # the one that it runs down, or one of them
    is_plain: bool = False  # it is that column's own cells
    since: Term | None = None  # the items before this are known to be 0
    until: Term | None = None  # and so are those after this

    @property
    def counts_days(self) -> bool:
        column = self.column
        if not (self.is_plain and column):
            return False
        return column.role is Role.DATE or (column.role is Role.COUNTER and (column.line or (1, 1))[1] == 1)

    def place_of(self, scope: Scope, wanted: Term) -> Term:
        """Where a number would stand in a vector that counts days."""
        assert self.column and self.first_day
        return wanted - scope.on_day(self.column, self.first_day).number

    def items(self) -> list[CellTerms]:
        if self.length.fixed is None or not self.length.fixed <= MOST_CELLS:
            raise CannotLift(f"it takes a range whose length changes, or is over {MOST_CELLS:,}, cell by cell")
        return [self.item(number(place)) for place in range(int(self.length.fixed))]


def vector_of(scope: Scope, reference: Reference) -> Vector:
    sheet, width = reference.sheet, reference.right - reference.left + 1
    column = scope.column_at(sheet, reference.left)
    rows = reference.fixed_rows
    is_beside = column is None or (
        rows is not None and (rows.stop <= column.rows.start or rows.start > column.rows.stop)
    )
    if width == 1 and column and not is_beside:
        if rows and column.rows.stop <= rows.stop <= LAST_ROW:
            scope.last_sound_day = min(scope.last_sound_day, rows.stop - column.rows.start)
        first_day = reference.top - (column.rows.start - 1)
        return Vector(reference.height, partial(reference.cell, scope), first_day, column, is_plain=True)
    if rows and rows.stop > LAST_ROW:  # a whole column ends with the sheet's cells
        reference = replace(reference, bottom=number(max(rows.start, *sheet.rows)))
    if width == 1:
        return Vector(reference.height, partial(reference.cell, scope))

    def item(place: Term) -> CellTerms:
        if place.fixed is None:
            return picked(scope, vector, place)
        down, across = divmod(int(place.fixed), width)
        return reference.cell(scope, number(down), across)

    vector = Vector(reference.height * width, item)
    return vector


def listed(scope: Scope, cells: Sequence[CellTerms]) -> Vector:
    def item(place: Term) -> CellTerms:
        return picked(scope, vector, place) if place.fixed is None else cells[int(place.fixed)]

    vector = Vector(number(len(cells)), item)
    return vector


def picked(scope: Scope, vector: Vector, place: Term) -> CellTerms:
    """The item at a computed place, chosen from all of them."""
    pieces = [(-1, CellTerms(ERROR)), *enumerate(vector.items())]
    return scope.equations.piecewise(place, [*pieces, (len(pieces) - 1, CellTerms(ERROR))])


def item_by_item(function: Callable[..., CellTerms], *operands: Vector | CellTerms) -> Vector:
    vectors = [each for each in operands if isinstance(each, Vector)]
    if any((each.length - vectors[0].length).fixed != 0 for each in vectors):
        raise CannotLift("it combines ranges of different sizes")

    def item(place: Term) -> CellTerms:
        return function(*(each.item(place) if isinstance(each, Vector) else each for each in operands))

    if all(each.first_day for each in vectors):
        return Vector(vectors[0].length, item, vectors[0].first_day, vectors[0].column)
    return Vector(vectors[0].length, item)


def as_product(product: Vector, *factors: Vector | CellTerms) -> Vector:
    """It is 0 wherever one of its factors is."""
    vectors = [each for each in factors if isinstance(each, Vector)]
    if single := next((each for each in vectors if each.since and each.since is each.until), None):
        return replace(product, since=single.since, until=single.until)
    since, until = (next(filter(None, (getattr(each, end) for each in vectors)), None) for end in ("since", "until"))
    return replace(product, since=since, until=until)


def as_condition(scope: Scope, condition: Vector, keys: Vector, relation: str, wanted: CellTerms) -> Vector:
    """A condition on the day holds only within a window, which spares the days that are not yet known."""
    if not keys.counts_days:
        # A group is due today, as in SUMIF(due days, today, people). It cannot have come from a later day.
        is_due_today = relation == "=" and keys.first_day and (wanted.number - DAY).fixed is not None
        return replace(condition, until=DAY - (keys.first_day or 0)) if is_due_today else condition
    place = scope.equations.named(keys.place_of(scope, wanted.number))
    below = place if place.parts is not None else call("floor", place)
    above = place if place.parts is not None else -call("floor", -place)
    windows = {
        "=": (below, below),
        "<=": (None, below),
        "<": (None, above - 1),
        ">=": (above, None),
        ">": (below, None),
    }
    since, until = windows.get(relation, (None, None))
    return replace(condition, since=since, until=until)


def over(scope: Scope, kind: str, vector: Vector, term_of: TermOf) -> Term:
    """The `total` or the `largest` of a term for each item."""
    combine = Term.__add__ if kind == "total" else partial(call, "most")
    nothing, shortened = number(_NOTHING[kind]), scope.equations.shortened
    if vector.first_day and vector.since and vector.since is vector.until:
        place = vector.since
        within = choose(holds(place, "<", 0), nothing, term_of(vector.item(place)))
        return choose(holds(place, ">=", vector.length), nothing, within)
    length = vector.length.fixed
    if not (vector.first_day and vector.column) or (length and length <= _LONGEST_WRITTEN_OUT and not vector.until):
        result, *others = [term_of(cell) for cell in vector.items()] or [nothing]
        for term in others:
            result = shortened(combine(result, term))
        return result
    first, last = vector.first_day, vector.first_day + vector.length - 1
    lag = (DAY - last).fixed
    if (
        vector.is_plain
        and first.fixed is not None
        and lag is not None
        and lag >= 0
        and scope.first - lag >= first.fixed
    ):
        return _running(scope, kind, vector, term_of, int(lag))
    if vector.since:
        first = call("most", first, vector.first_day + vector.since)
    if vector.until:
        last = _earlier_of(scope, last, vector.first_day + vector.until)
    if vector.column.role not in (Role.COUNTER, Role.DATE) or not vector.is_plain:
        scope.require_past(last, vector.column)
    with scope.within(vector.first_day, last):
        term = term_of(vector.item(EACH_DAY - vector.first_day))
    return scope.equations.define(call(kind, first, last, term + EACH_DAY * 0.0 if term.fixed is not None else term))


def _earlier_of(scope: Scope, last: Term, until: Term) -> Term:
    """A fixed range that covers the table never ends first: see `Scope.last_sound_day`."""
    covers_table = last.fixed is not None and (last.fixed >= scope.last_sound_day or last.fixed > LAST_ROW / 2)
    return until if covers_table and scope.furthest_ahead(until) <= 0 else call("least", last, until)


def _running(scope: Scope, kind: str, vector: Vector, term_of: TermOf, lag: int) -> Term:
    """From a fixed row down to today's, which needs only yesterday's result."""
    assert vector.column and vector.first_day and vector.first_day.fixed is not None
    combine = Term.__add__ if kind == "total" else partial(call, "most")
    first = int(vector.first_day.fixed)
    above = over(scope, kind, Vector(number(max(0, 1 - first)), vector.item), term_of)
    term = term_of(replace(scope, first=1, last=math.inf).on_day(vector.column, DAY))

    def from_yesterday(so_far: Term) -> Term:
        start = max(first, 1)
        return choose(holds(DAY, "<", start), above, combine(choose(holds(DAY, ">", start), so_far, above), term))

    name = scope.equations.recurring(f"{kind} of {term.text} from {first} with {above.text}", from_yesterday)
    return choose(holds(DAY, ">", lag), earlier(name, lag), above) if lag else variable(name)


def aggregate(scope: Scope, name: str, vectors: Sequence[Vector]) -> Term:
    """SUM and its kind. They pass over whatever is not a number."""

    def total(term_of: TermOf) -> Term:
        return sum((over(scope, "total", each, term_of) for each in vectors), ZERO)

    def largest(sign: int) -> Term:
        found = [over(scope, "largest", v, lambda c: c.if_number(c.number * sign, LEAST_NUMBER)) for v in vectors]
        result = found[0]
        for term in found[1:]:
            result = scope.equations.shortened(call("most", result, term))
        result = scope.equations.named(result)
        return choose(holds(result, "==", LEAST_NUMBER), 0, result * sign)

    match name:
        case "SUM":
            return total(lambda cell: cell.if_number(cell.number, 0))
        case "SUMSQ":
            return total(lambda cell: cell.if_number(cell.number * cell.number, 0))
        case "COUNT":
            return total(lambda cell: cell.if_number(unless_error(cell.number, 1, 0), 0))
        case "AVERAGE":
            return aggregate(scope, "SUM", vectors) / total(lambda cell: cell.if_number(1, 0))
        case "MAX" | "MIN":
            return largest(1 if name == "MAX" else -1)
    product = ONE
    for cell in (cell for each in vectors for cell in each.items()):
        product = scope.equations.shortened(product * cell.if_number(cell.number, 1))
    return choose(total(lambda cell: cell.if_number(1, 0)), product, 0)


def meeting(scope: Scope, keys: Vector, relation: str, wanted: CellTerms) -> Vector:
    """Which cells meet a criterion of SUMIF's, as 1 or 0. A number is compared only with numbers."""
    equations = scope.equations
    if (text := equations.fixed_text(wanted)) is not None and not relation:
        relation, rest = _CRITERION.findall(text)[0]
        wanted = equations.literal(rest)
        if not rest or re.search(r"[*?~]", rest):
            raise CannotLift("its criterion is empty, or has wildcards")
        wanted = wanted if math.isnan(wanted.number.fixed or 0) else CellTerms(wanted.number)
    relation = relation or "="
    is_text = min(wanted.kinds) >= FIRST_TEXT
    if is_text and relation not in ("=", "<>"):
        raise CannotLift("its criterion sorts text")

    def meets(cell: CellTerms) -> CellTerms:
        met = equations.named(compared(equations, relation, cell, wanted).number)
        otherwise = relation == "<>"
        met = unless_error(met, met, otherwise)
        return CellTerms(met if is_text else cell.if_number(met, otherwise))

    return as_condition(scope, item_by_item(meets, keys), keys, relation, wanted)


def found_at(scope: Scope, keys: Vector, wanted: CellTerms, is_exact: bool) -> Term:
    """The place of the first equal key, or of the last that is not above it. It is an error if there is none."""
    equations = scope.equations
    wanted = replace(wanted, number=equations.named(wanted.number))
    if keys.counts_days:
        place = _place_among_days(scope, keys, wanted.number, is_exact)
    elif keys.first_day and wanted.number.is_in_span:
        raise CannotLift("it looks an array up in a column other than the days")
    else:
        sign = -1 if is_exact else 1

        def ranked(place: Term) -> CellTerms:
            key = keys.item(place)
            met = equations.named(compared(equations, "=" if is_exact else "<=", key, wanted).number)
            met = unless_error(met, met, 0)
            is_comparable = 1 if max(wanted.kinds) >= FIRST_TEXT else key.if_number(1, 0)
            return CellTerms(choose(met * is_comparable, place * sign, LEAST_NUMBER))

        ranks = replace(keys, item=ranked, is_plain=False)
        best = equations.named(over(scope, "largest", ranks, lambda cell: cell.number))
        place = choose(holds(best, "==", LEAST_NUMBER), ERROR, best * sign)
    place = equations.named(place)
    is_sound = 1 if max(wanted.kinds) >= FIRST_TEXT else unless_error(wanted.number, 1, 0)
    scope.not_found.append(unless_error(place, 0, is_sound))
    return replace(place, parts=place.parts or ((place.text, 1),))


def number_on_day(scope: Scope, days: Vector, values: Vector, wanted: CellTerms) -> CellTerms:
    """As SUMIF over the column of days gives it: 0 for a day that is not there."""
    if max(wanted.kinds) >= FIRST_TEXT:
        raise CannotLift("its criteria may be text")
    place = scope.equations.named(_place_among_days(scope, days, scope.equations.named(wanted.number), is_exact=True))
    cell = values.item(replace(place, parts=place.parts or ((place.text, 1),)))
    return CellTerms(unless_error(place, cell.if_number(cell.number, 0), 0))


def _place_among_days(scope: Scope, keys: Vector, wanted: Term, is_exact: bool) -> Term:
    assert keys.column and keys.first_day
    place = scope.equations.named(keys.place_of(scope, wanted))
    first = call("most", number(_first_counted_day(keys.column)) - keys.first_day, 0)
    if not is_exact:
        return choose(holds(place, "<", first), ERROR, call("least", call("floor", place), keys.length - 1))
    within = choose(holds(place, "<", first), ERROR, choose(holds(place, ">=", keys.length), ERROR, place))
    return within if place.parts is not None else choose(holds(call("floor", place), "<", place), ERROR, within)


def _first_counted_day(column: TableColumn) -> int:
    """The count may go on upward through rows of padding, as days 0, -1 and so on."""

    def value(day: int) -> object:
        return column.sheet.value(*column.place(day)[1:])

    day = 1
    while isinstance(here := value(day), float) and value(day - 1) == here - 1:
        day -= 1
    return day
