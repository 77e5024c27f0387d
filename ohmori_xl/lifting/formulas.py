"""Lifts one formula: goes through its tree, and builds the term that gives the same value."""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ohmori_xl.calculator import syntax
from ohmori_xl.calculator.evaluator import Evaluator, Unevaluated
from ohmori_xl.calculator.syntax import Call, Node
from ohmori_xl.calculator.values import CannotEvaluate, to_text
from ohmori_xl.files.addresses import LAST_COLUMN, LAST_ROW, TOKEN, MovableFormula, column_letters, sheet_prefix
from ohmori_xl.files.book import ErrorValue
from ohmori_xl.files.references import MOST_NAMES_OPEN
from ohmori_xl.format.formulas import literal, text_literal
from ohmori_xl.lifting import functions, ranges
from ohmori_xl.lifting.cells import Scope
from ohmori_xl.lifting.ranges import Reference, Vector, vector_of
from ohmori_xl.lifting.terms import (
    ERROR,
    FIRST_TEXT,
    LOGICAL,
    NUMBER,
    ONE,
    ZERO,
    CannotLift,
    CellTerms,
    Term,
    call,
    choose,
    holds,
    logical,
    number,
    whole,
)

_LONGEST_FORMULA = 16_384
_STAND_IN_ROW = 1_000_000  # and the next, for the computed rows in the text of a reference
_AGGREGATES = ("SUM", "SUMSQ", "COUNT", "AVERAGE", "MAX", "MIN", "PRODUCT")
_WITH_CRITERIA = re.compile(r"(SUM|COUNT|AVERAGE)IF(S?)")
_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_VOLATILE = ("TODAY", "NOW", "RAND", "RANDBETWEEN")


@dataclass(frozen=True)
class JoinedText:
    """Text with computed numbers in it. It is of use only as a reference or a criterion."""

    pieces: tuple[str | Term, ...]


Operand = CellTerms | Reference | Vector | JoinedText
Nodes = Sequence[Node]


def lift_formula(evaluator: Evaluator, scope: Scope) -> CellTerms:
    place = scope.run.place
    if place.sheet.array_ranges.get(place[1:], place[1:] * 2) != place[1:] * 2 or not place.formula:
        raise CannotLift("it is part of an array formula of several cells, or of a data table")
    lifter = _FormulaLifter(evaluator, scope, scope.run.formula or "", in_array=place[1:] in place.sheet.array_formulas)
    tree = lifter.tree
    if isinstance(tree, Call) and tree.name in ("+", "-") and not lifter.in_array:
        left, right = (scope.equations.named(lifter.cell(each).number) for each in tree.arguments)
        return CellTerms(functions.ending(tree.name, left, right))
    return lifter.cell(tree)


@dataclass
class _FormulaLifter:
    evaluator: Evaluator  # for functions of fixed values
    scope: Scope
    formula: str
    in_array: bool = False  # a range gives all its cells, and not only the one in line with the formula
    names: dict[str, Operand] = field(default_factory=dict)  # of LET
    names_open: int = 0

    def __post_init__(self) -> None:
        if len(self.formula) > _LONGEST_FORMULA:
            raise CannotLift("it is longer than Excel allows")
        self.scope.lifter.spend(len(self.formula) // 10)
        self.equations = self.scope.equations
        shape, self.tokens = syntax.lift(self.formula)
        try:
            self.tree = syntax.parse(shape)
        except CannotEvaluate as failure:
            raise CannotLift(str(failure)) from None

    def operand(self, node: Node) -> Operand:
        self.scope.lifter.spend()
        if node is None:
            return CellTerms(ZERO)
        if isinstance(node, int):
            return self._leaf(node)
        found = self._call(node.name, node.arguments)
        return replace(found, number=self.equations.shortened(found.number)) if isinstance(found, CellTerms) else found

    def value(self, node: Node) -> CellTerms | Vector:
        """With any reference read."""
        return self._read(self.operand(node))

    def _read(self, operand: Operand) -> CellTerms | Vector:
        if isinstance(operand, JoinedText):
            raise CannotLift("it joins text to a number that changes")
        if not isinstance(operand, Reference):
            return operand
        if operand.is_one_cell:
            return operand.cell(self.scope)
        if self.in_array:
            return vector_of(self.scope, operand)
        if operand.left != operand.right:
            raise CannotLift("it gives a range where one value is expected")
        return self._index(operand, self.scope.row - operand.top + 1).cell(self.scope)

    def cell(self, node: Node) -> CellTerms:
        value = self.value(node)
        if isinstance(value, Vector):
            raise CannotLift("it gives an array where one value is expected")
        return value

    def count(self, node: Node) -> Term:
        return self.equations.named(whole(self.cell(node).number))

    def fixed_count(self, node: Node) -> int:
        count = self.count(node).fixed
        if count is None or count != count:
            raise CannotLift("the column that it reads may change")
        return int(count)

    def reference(self, node: Node) -> Reference:
        if not isinstance(found := self.operand(node), Reference):
            raise CannotLift("it gives a value where a range is expected")
        return found

    def vector(self, node: Node) -> Vector:
        found = replace(self, in_array=True).value(node) if isinstance(node, Call) else self.operand(node)
        if isinstance(found, Reference):
            return vector_of(self.scope, found)
        found = self._read(found)
        return found if isinstance(found, Vector) else ranges.listed(self.scope, [found])

    def _leaf(self, index: int) -> Operand:
        token, run, references = self.tokens[index], self.scope.run, self.scope.lifter.table.references
        if token["number"] or token["error"]:
            return self.equations.literal(float(token[0]) if token["number"] else ErrorValue(token[0]))
        if token["text"]:
            return self.equations.literal(token[0][1:-1].replace('""', '"'))
        if token[0].upper() in ("TRUE", "FALSE"):
            return self.equations.literal(token[0].upper() == "TRUE")
        if (name := _bare(token)) in self.names:
            return self.names[name]
        if span := references.span(token, run.place):
            # Whether a row moves with the formula shows in the cell below.
            moved = TOKEN.fullmatch(MovableFormula(token[0], 1, 1).at(2, 1))
            below = references.span(moved, run.place_on(run.first + 1)) if moved and run.moves else None
            below, down = below or span, self.scope.row - run.place.row
            top = number(span.top) + (down if below.top != span.top else 0)
            bottom = number(span.bottom) + (down if below.bottom != span.bottom else 0)
            return Reference(span.sheet, top, bottom, span.left, span.right)
        definition = references.definition(token["name"] or token[0], run.place.sheet)
        if definition is None or self.names_open >= MOST_NAMES_OPEN:
            raise CannotLift(f"it reads {token[0][:40]}, which is not a cell of this workbook")
        formula = MovableFormula(definition, 1, 1).at(*run.place[1:])
        named = _FormulaLifter(self.evaluator, self.scope, formula, True, names_open=self.names_open + 1)
        return named.operand(named.tree)

    def _call(self, name: str, nodes: Nodes) -> Operand:
        if name in functions.RELATIONS:
            return self._comparison(name, *map(self.value, nodes))
        if name in _AGGREGATES and nodes:
            return CellTerms(ranges.aggregate(self.scope, name, [part for n in nodes for part in self._parts(n)]))
        if criteria := _WITH_CRITERIA.fullmatch(name):
            return self._with_criteria(criteria[1], bool(criteria[2]), nodes)
        if name in functions.ARITHMETIC:
            _require_arguments(name, functions.ARITHMETIC[name], nodes)
            return self._arithmetic(name, [self.value(node) for node in nodes])
        if name in functions.ABOUT_A_CELL and len(nodes) == 1:
            return self._catching(lambda: self._each(functions.ABOUT_A_CELL[name], self.value(nodes[0])))
        if method := _METHODS.get(name):
            _require_arguments(name, partial(method, self), nodes)
            return method(self, *nodes)
        return self._of_fixed_values(name, nodes)

    def _each(self, function: Callable[..., CellTerms], *values: CellTerms | Vector) -> CellTerms | Vector:
        is_array = any(isinstance(each, Vector) for each in values)
        return ranges.item_by_item(function, *values) if is_array else function(*values)

    def _arithmetic(self, name: str, values: list[CellTerms | Vector]) -> CellTerms | Vector:
        def function(*cells: CellTerms) -> CellTerms:
            is_operator = not name[-1].isalpha()  # a function may use an argument twice
            terms = (cell.number if is_operator else self.equations.named(cell.number) for cell in cells)
            return CellTerms(functions.ARITHMETIC[name](*terms))

        result = self._each(function, *values)
        if isinstance(result, Vector) and name in ("*", "U-"):
            return ranges.as_product(result, *values)
        return result

    def _comparison(self, relation: str, left: CellTerms | Vector, right: CellTerms | Vector) -> CellTerms | Vector:
        result = self._each(partial(functions.compared, self.equations, relation), left, right)
        if isinstance(result, Vector) and isinstance(left, Vector) and isinstance(right, CellTerms):
            return ranges.as_condition(self.scope, result, left, relation, right)
        if isinstance(result, Vector) and isinstance(right, Vector) and isinstance(left, CellTerms):
            return ranges.as_condition(self.scope, result, right, _REVERSED.get(relation, relation), left)
        return result

    def _of_fixed_values(self, name: str, nodes: Nodes) -> CellTerms:
        """Any function that the calculator knows will do, if its arguments never change."""
        spelled = []
        for node in nodes:
            cell = self.operand(node)
            cell = cell.cell(self.scope) if isinstance(cell, Reference) and cell.is_one_cell else cell
            if not isinstance(cell, CellTerms) or None in (cell.number.fixed, cell.kind.fixed):
                raise CannotLift(f"it uses {name[:40]}, which the engine cannot run")
            text = self.equations.fixed_text(cell)
            spelled.append(literal(cell.number.fixed or 0) if text is None else text_literal(text))
        value = self.evaluator.evaluate(f"{name}({','.join(spelled)})", *self.scope.run.place)
        if isinstance(value, Unevaluated) or name in _VOLATILE:
            raise CannotLift(f"it uses {name[:40]}, which the engine cannot run")
        return self.equations.literal(value)

    # Sums

    def _parts(self, node: Node) -> list[Vector]:
        """An argument of SUM's, column by column. A value that is typed there counts, whatever its kind."""
        found = self.operand(node)
        if isinstance(found, Reference):
            right = min(found.right, max(found.left, *(max(cells) for cells in found.sheet.rows.values())))
            self.scope.lifter.spend(right - found.left)
            return [vector_of(self.scope, found.column(index)) for index in range(found.left, right + 1)]
        found = self._read(found)
        return [found if isinstance(found, Vector) else ranges.listed(self.scope, [CellTerms(found.number)])]

    def sum_of_products(self, first: Node, *others: Node) -> CellTerms:
        def product(*cells: CellTerms) -> CellTerms:
            term = ONE
            for cell in cells:
                term *= cell.if_number(cell.number, 0)
            return CellTerms(term)

        factors = [self.vector(node) for node in (first, *others)]
        products = ranges.as_product(ranges.item_by_item(product, *factors), *factors)
        return CellTerms(ranges.over(self.scope, "total", products, lambda cell: cell.number))

    def _with_criteria(self, what: str, has_several: bool, nodes: Nodes) -> CellTerms | Vector:
        if what == "COUNT":
            summed, pairs = None, nodes
        else:
            summed, pairs = (nodes[0], nodes[1:]) if has_several else (nodes[2 if len(nodes) > 2 else 0], nodes[:2])
        if not pairs or len(pairs) % 2:
            raise CannotLift("it has a range with no criterion")
        if what == "SUM" and not has_several and (on_days := self._sums_on_days(pairs[0], pairs[1], summed)):
            return on_days
        tests = [self._meeting(self.vector(keys), wanted) for keys, wanted in zip(pairs[::2], pairs[1::2], strict=True)]
        values = tests[0] if summed is None else self.vector(summed)

        def total(term_of: ranges.TermOf) -> Term:
            def if_met(cell: CellTerms, *met: CellTerms) -> CellTerms:
                return CellTerms(choose(functions.all_or_any("AND", [m.number for m in met]).number, term_of(cell), 0))

            terms = ranges.as_product(ranges.item_by_item(if_met, values, *tests), *tests)
            return ranges.over(self.scope, "total", terms, lambda cell: cell.number)

        if what == "COUNT":
            return CellTerms(total(lambda cell: ONE))
        amount = total(lambda cell: cell.if_number(cell.number, 0))
        return CellTerms(amount if what == "SUM" else amount / total(lambda cell: cell.if_number(1, 0)))

    def _sums_on_days(self, keys: Node, wanted: Node, summed: Node) -> Vector | None:
        """SUMIF(days, an array of days, column) looks each of them up, and gives 0 for one that is not there."""
        criteria = self.operand(wanted) if self.in_array else None
        if not isinstance(criteria, Reference) or criteria.is_one_cell or not (days := self.vector(keys)).counts_days:
            return None
        on_day = partial(ranges.number_on_day, self.scope, days, self.vector(summed))
        return ranges.item_by_item(on_day, vector_of(self.scope, criteria))

    def _meeting(self, keys: Vector, node: Node) -> Vector:
        wanted = self.operand(node)
        match wanted:
            case JoinedText((str(relation), Term() as term)) if relation in functions.RELATIONS:
                return ranges.meeting(self.scope, keys, relation, CellTerms(term))
        cell = self._read(wanted)
        if isinstance(cell, Vector) or (len(cell.kinds) > 1 and max(cell.kinds) >= FIRST_TEXT):
            raise CannotLift("its criterion is an array, or text that changes")
        return ranges.meeting(self.scope, keys, "", replace(cell, number=self.equations.named(cell.number)))

    # Choices

    def if_(self, test: Node, then: Node, *otherwise: Node) -> Operand:
        condition = self.value(test)

        def branch(is_true: bool) -> CellTerms | Vector:
            return self.value(then if is_true else otherwise[0]) if is_true or otherwise else logical(ZERO)

        if isinstance(condition, CellTerms) and condition.number.fixed in (0, 1):  # the other may not be liftable
            return branch(bool(condition.number.fixed))
        return self._each(lambda c, a, b: self.equations.either(c.number, a, b), condition, branch(True), branch(False))

    def _first_that_holds(self, tests: Sequence[Term], nodes: Nodes, otherwise: CellTerms) -> CellTerms:
        for test, node in reversed(list(zip(tests, nodes, strict=True))):
            otherwise = otherwise if test.fixed == 0 else self.equations.either(test, self.cell(node), otherwise)
        return otherwise

    def ifs(self, *nodes: Node) -> CellTerms:
        tests = [self.cell(node).number for node in nodes[:-1:2]]
        return self._first_that_holds(tests, nodes[1::2], CellTerms(ERROR))

    def choose_(self, which: Node, *nodes: Node) -> CellTerms:
        place = self.count(which)
        return self._first_that_holds([holds(place, "==", i + 1) for i in range(len(nodes))], nodes, CellTerms(ERROR))

    def switch(self, subject: Node, *nodes: Node) -> CellTerms:
        cell = self.cell(subject)
        tests = [functions.compared(self.equations, "=", cell, self.cell(label)).number for label in nodes[:-1:2]]
        return self._first_that_holds(tests, nodes[1::2], self.cell(nodes[-1]) if len(nodes) % 2 else CellTerms(ERROR))

    def all_or_any(self, first: Node, *others: Node, name: str) -> CellTerms:
        conditions = []
        for node in (first, *others):
            found = self.operand(node)
            if isinstance(found, Reference):  # text and empty cells are passed over
                for cell in vector_of(self.scope, found).items():
                    is_logical = choose(holds(cell.kind, "==", LOGICAL), cell.number, name == "AND")
                    conditions.append(cell.if_number(functions.is_true(cell.number), is_logical))
            elif isinstance(value := self._read(found), CellTerms):
                conditions.append(value.number if value.kinds == {LOGICAL} else functions.is_true(value.number))
            else:
                conditions += [functions.is_true(cell.number) for cell in value.items()]
        return functions.all_or_any(name, [self.equations.shortened(each) for each in conditions])

    def _catching(self, lift: Callable[[], CellTerms | Vector]) -> CellTerms | Vector:
        """A day that is not yet known reads as an error, which the spreadsheet would not have had to catch."""
        known = len(self.scope.looks_ahead)
        result = lift()
        for looks_ahead in self.scope.looks_ahead[known:]:
            result = self._each(partial(self.equations.either, looks_ahead, CellTerms(ERROR)), result)
        return result

    def if_error(self, attempt: Node, fallback: Node) -> Operand:
        def either(cell: CellTerms, other: CellTerms) -> CellTerms:
            cell = replace(cell, number=self.equations.named(cell.number))
            return self.equations.either(functions.is_error(cell), other, cell)

        other = self.value(fallback)
        return self._catching(lambda: self._each(either, self.value(attempt), other))

    def _unless_not_found(self, attempt: Node, fallback: CellTerms, found: CellTerms | None) -> CellTerms:
        """Only a lookup in the formula itself is known to have given #N/A. Any other error stays an error."""
        known = len(self.scope.not_found)
        cell = self.cell(attempt)
        cell = replace(cell, number=self.equations.named(cell.number))
        is_missing = functions.all_or_any("OR", [ZERO, *self.scope.not_found[known:]]).number
        if_error = self.equations.either(is_missing, fallback, CellTerms(ERROR))
        return self.equations.either(functions.is_error(cell), if_error, found or cell)

    def if_na(self, attempt: Node, fallback: Node) -> CellTerms:
        return self._unless_not_found(attempt, self.cell(fallback), None)

    def is_na(self, attempt: Node) -> CellTerms:
        return logical(self._unless_not_found(attempt, logical(ONE), logical(ZERO)).number)

    def let(self, *nodes: Node) -> Operand:
        inner = replace(self, names=dict(self.names))
        for name, definition in zip(nodes[:-1:2], nodes[1::2], strict=True):
            if not isinstance(name, int):
                raise CannotLift("it gives LET something other than a name to define")
            value = inner.operand(definition)
            if isinstance(value, CellTerms):
                value = replace(value, number=self.equations.named(value.number))
            inner.names[_bare(self.tokens[name])] = value
        return inner.operand(nodes[-1])

    def of_date(self, serial: Node, week_type: Node = None, *, name: str) -> CellTerms | Vector:
        epoch, kind = self.scope.lifter.table.book.epoch, ONE if week_type is None else self.count(week_type)

        def function(day: CellTerms) -> CellTerms:
            return CellTerms(functions.of_date(self.equations, name, self.equations.named(day.number), epoch, kind))

        return self._each(function, self.value(serial))

    # References

    def row(self, node: Node = None) -> Operand:
        if node is None:
            return CellTerms(self.scope.row)
        reference = self.reference(node)
        if reference.height.fixed == 1 or not self.in_array:
            return CellTerms(reference.top)
        cells = vector_of(self.scope, reference.column(reference.left))
        return replace(cells, item=lambda place: CellTerms(reference.top + place), is_plain=False)

    def column(self, node: Node = None) -> CellTerms:
        reference = None if node is None else self.reference(node)
        if reference and self.in_array and reference.left != reference.right:
            raise CannotLift("it takes COLUMN of several columns")
        return CellTerms(number(reference.left if reference else self.scope.run.place.column))

    def offset(self, start: Node, down: Node, across: Node, height: Node = None, width: Node = None) -> Operand:
        reference = self.reference(start)
        if self.count(across).fixed is None and reference.is_one_cell and height is None and width is None:
            return self._along_a_row(reference, self.count(down), self.count(across))
        top, left = reference.top + self.count(down), reference.left + self.fixed_count(across)
        rows = reference.height if height is None else self.count(height)
        columns = reference.right - reference.left + 1 if width is None else self.fixed_count(width)
        if not (columns > 0 and left >= 1 and left + columns - 1 <= LAST_COLUMN):
            raise CannotLift("its OFFSET leaves the sheet, or has no positive width")
        if height is None:
            return Reference(reference.sheet, top, top + rows - 1, left, left + columns - 1, reference.exists)
        # A negative height reaches upward, and a height of 0 is an error.
        first, last = top + call("least", rows + 1, 0), top + call("most", rows - 1, 0)
        return Reference(reference.sheet, first, last, left, left + columns - 1, choose(rows, reference.exists, 0))

    def _along_a_row(self, start: Reference, down: Term, across: Term) -> Operand:
        """As a scenario's value is picked from those right of its name. Beyond the filled cells, it is an error."""
        row = start.top + down
        if row.fixed is None or row.fixed != row.fixed:
            raise CannotLift("both the row and the column that it reads may change")
        filled, right = start.sheet.rows.get(int(row.fixed), {}), start.left
        while right + 1 in filled:
            right += 1
        return self._in_column(Reference(start.sheet, row, row, start.left, right, start.exists), across + 1)

    def _index(self, reference: Reference, place: Term) -> Reference:
        row, exists = reference.top + place - 1, reference.exists
        if reference.top.fixed != 1:
            exists = choose(holds(place, "<", 1), 0, exists)
        if reference.bottom.fixed != LAST_ROW:
            exists = choose(holds(row, ">", reference.bottom), 0, exists)
        return replace(reference, top=row, bottom=row, exists=exists, among=reference.fixed_rows)

    def index(self, table: Node, down: Node, *across: Node) -> Operand:
        found, row = self.operand(table), self.count(down)
        if not isinstance(found, Reference):
            return ranges.picked(self.scope, self.vector(table), row - 1)
        if not across and found.left != found.right:
            return self._in_column(found, row)
        found = found if row.fixed == 0 else self._index(found, row)
        column = self.count(across[0]) if across else ZERO
        return found if column.fixed == 0 else self._in_column(found, column)

    def _in_column(self, reference: Reference, place: Term) -> Operand:
        if place.fixed is not None and 1 <= place.fixed <= reference.right - reference.left + 1:
            return reference.column(reference.left + int(place.fixed) - 1)
        if reference.height.fixed != 1:
            raise CannotLift("the column that it reads may change")
        return ranges.picked(self.scope, vector_of(self.scope, reference), place - 1)

    def between(self, first: Node, last: Node) -> Reference:
        one, other = self.reference(first), self.reference(last)
        if (gap := (other.top - one.top).fixed) is not None:
            top, bottom = (one.top, other.bottom) if gap >= 0 else (other.top, one.bottom)
        else:
            top, bottom = call("least", one.top, other.top), call("most", one.bottom, other.bottom)
        exists = choose(one.exists, other.exists, 0)
        return Reference(one.sheet, top, bottom, min(one.left, other.left), max(one.right, other.right), exists)

    def joined(self, *nodes: Node) -> Operand:
        pieces: list[str | Term] = []
        for node in nodes:
            found = self.operand(node)
            pieces += found.pieces if isinstance(found, JoinedText) else [self._piece(self._read(found))]
        texts = [piece for piece in pieces if isinstance(piece, str)]
        return self.equations.literal("".join(texts)) if len(texts) == len(pieces) else JoinedText(tuple(pieces))

    def _piece(self, cell: CellTerms | Vector) -> str | Term:
        if isinstance(cell, CellTerms) and None not in (cell.kind.fixed, cell.number.fixed) and cell.number != ERROR:
            try:
                return to_text(self.equations.example_of(min(cell.kinds), cell.number))
            except CannotEvaluate:
                return cell.number
        if isinstance(cell, CellTerms) and (text := self.equations.fixed_text(cell)) is not None:
            return text
        if isinstance(cell, Vector) or cell.kinds != {NUMBER}:
            raise CannotLift("it joins text that changes")
        return self.equations.named(cell.number)

    def address(self, row: Node, column: Node, locks: Node = None, is_a1: Node = None, sheet: Node = None) -> Operand:
        name = "" if sheet is None else self.equations.fixed_text(self.cell(sheet))
        index = self.fixed_count(column)
        if name is None or not 1 <= index <= LAST_COLUMN or (is_a1 is not None and not self.cell(is_a1).number.fixed):
            raise CannotLift("its ADDRESS is in R1C1 style, or of a sheet that changes")
        return JoinedText(((name and sheet_prefix(name)) + column_letters(index), self.count(row)))

    def indirect(self, node: Node) -> Reference:
        found = self.operand(node)
        pieces = found.pieces if isinstance(found, JoinedText) else (self._piece(self._read(found)),)
        rows = {_STAND_IN_ROW + place: piece for place, piece in enumerate(pieces) if isinstance(piece, Term)}
        text = "".join(p if isinstance(p, str) else str(_STAND_IN_ROW + place) for place, p in enumerate(pieces))
        token = TOKEN.fullmatch(text)
        span = self.scope.lifter.table.references.span(token, self.scope.run.place) if token else None
        if span is None or not rows.keys() <= {span.top, span.bottom}:
            raise CannotLift("its INDIRECT is not a column's letters and a row's number")
        one, other = (whole(rows[row]) if row in rows else number(row) for row in (span.top, span.bottom))
        gap = (other - one).fixed
        if gap is None or gap < 0:
            one, other = call("least", one, other), call("most", one, other)
        return Reference(span.sheet, one, other, span.left, span.right)

    # Lookups

    def _look_up(self, wanted: Node, keys: Vector, results: Vector, is_exact: bool) -> CellTerms | Vector:
        return self._each(
            lambda cell: results.item(ranges.found_at(self.scope, keys, cell, is_exact)), self.value(wanted)
        )

    def match(self, wanted: Node, keys: Node, *how: Node) -> CellTerms:
        kind = self.cell(how[0]).number.fixed if how else 1
        if kind not in (0, 1):
            raise CannotLift("its MATCH searches a falling list")
        return CellTerms(ranges.found_at(self.scope, self.vector(keys), self.cell(wanted), is_exact=kind == 0) + 1)

    def in_table(self, wanted: Node, table: Node, line: Node, *is_sorted: Node, name: str) -> Operand:
        reference, kind = self.reference(table), self.cell(is_sorted[0]).number.fixed if is_sorted else 1
        if kind is None:
            raise CannotLift(f"the last argument of its {name} changes")
        if name == "HLOOKUP":
            keys, results = self._index(reference, ONE), self._index(reference, self.count(line))
            return self._look_up(wanted, vector_of(self.scope, keys), vector_of(self.scope, results), not kind)
        days = vector_of(self.scope, reference.column(reference.left))
        row = self._index(reference, ranges.found_at(self.scope, days, self.cell(wanted), not kind) + 1)
        return self._read(self._in_column(row, self.count(line)))

    def lookup(self, wanted: Node, keys: Node, *results: Node) -> Operand:
        table = None if results else self.reference(keys)
        if table is None:
            return self._look_up(wanted, self.vector(keys), self.vector(results[0]), is_exact=False)
        if (table.height.fixed or LAST_ROW) <= table.right - table.left:
            raise CannotLift("its LOOKUP searches across a table")
        first, last = (vector_of(self.scope, table.column(index)) for index in (table.left, table.right))
        return self._look_up(wanted, first, last, is_exact=False)

    def x_lookup(self, wanted: Node, keys: Node, results: Node, if_missing: Node = None) -> Operand:
        if if_missing is not None:
            return self.if_na(Call("XLOOKUP", (wanted, keys, results)), if_missing)
        return self._look_up(wanted, self.vector(keys), self.vector(results), is_exact=True)

    def array(self, *nodes: Node) -> Operand:
        """`{1,2,3}` is parsed as an array of rows, each an array of values."""
        found = [self.value(node) for node in nodes]
        rows = [each.items() if isinstance(each, Vector) else [each] for each in found]
        if len(rows) > 1 and max(map(len, rows)) > 1:
            raise CannotLift("it holds an array of several rows and columns")
        return ranges.listed(self.scope, [cell for row in rows for cell in row])


def _bare(token: re.Match[str]) -> str:
    return token[0].lower().removeprefix("_xlpm.")


def _require_arguments(name: str, function: Callable[..., object], nodes: Nodes) -> None:
    try:
        inspect.signature(function).bind(*nodes)
    except TypeError:
        raise CannotLift(f"it gives {name} {len(nodes)} arguments, which the engine cannot run") from None


_METHODS: dict[str, Callable[..., Operand]] = {
    "U+": _FormulaLifter.value,
    "@": _FormulaLifter.cell,
    "SINGLE": _FormulaLifter.cell,
    "&": _FormulaLifter.joined,
    "CONCATENATE": _FormulaLifter.joined,
    ":": _FormulaLifter.between,
    "ARRAY": _FormulaLifter.array,
    "IF": _FormulaLifter.if_,
    "IFS": _FormulaLifter.ifs,
    "IFERROR": _FormulaLifter.if_error,
    "IFNA": _FormulaLifter.if_na,
    "ISNA": _FormulaLifter.is_na,
    "CHOOSE": _FormulaLifter.choose_,
    "SWITCH": _FormulaLifter.switch,
    "LET": _FormulaLifter.let,
    **{name: partial(_FormulaLifter.all_or_any, name=name) for name in ("AND", "OR")},
    **{name: partial(_FormulaLifter.of_date, name=name) for name in ("WEEKDAY", "YEAR", "MONTH", "DAY")},
    "SUMPRODUCT": _FormulaLifter.sum_of_products,
    "ROW": _FormulaLifter.row,
    "ROWS": lambda lifter, node: CellTerms(lifter.reference(node).height),
    "COLUMN": _FormulaLifter.column,
    "OFFSET": _FormulaLifter.offset,
    "INDEX": _FormulaLifter.index,
    "ADDRESS": _FormulaLifter.address,
    "INDIRECT": _FormulaLifter.indirect,
    "MATCH": _FormulaLifter.match,
    "LOOKUP": _FormulaLifter.lookup,
    "XLOOKUP": _FormulaLifter.x_lookup,
    **{name: partial(_FormulaLifter.in_table, name=name) for name in ("VLOOKUP", "HLOOKUP")},
}
