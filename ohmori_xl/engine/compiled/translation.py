"""Rewrites equations as a loop for Numba, over a tile of scenarios.

A day is a few passes over the tile, with the due sums between them. Whatever must outlast its pass is a row of one flat
array, `now`. All offsets in it are constants, which lets the compiler treat several scenarios with each instruction.
"""

import ast
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Model
from ohmori_xl.engine.spreadsheet import LEAST_NUMBER
from ohmori_xl.engine.stepping import recalled
from ohmori_xl.engine.translation import ToPython

TILE = 208  # scenarios. Shorter loops are unrolled one scenario at a time, and a power of 2 clashes in the cache

_LOOP = """
def {name}(tiles, changes, values, days, longest_period):
    for tile in range(len(tiles)):
        now, change = new_rows(int64({rows})), int64(0)
        {preparations}
        for n in range(1, days + 1):
            {each_morning}
            change = set_inputs(now, n, changes, change, values, tile)
            {each_day}
        n = days
        {afterwards}
        for place in range(tiles.shape[1]):
            tiles[tile, place] = now[place]
"""


def choice_number(model: Model, choice: str) -> int:
    """A setting's row holds this, in place of text."""
    return [each for choices in model.choices.values() for each in choices].index(choice)


def _arguments(*rows: int) -> str:
    """Given a bare number, Numba would compile a function again for each value."""
    return ", ".join(f"uint64({row})" for row in rows)


@dataclass
class _Pass:
    values: dict[str, str] = field(default_factory=dict)  # by symbol
    spans: dict[str, list[str]] = field(default_factory=dict)  # by symbol, the loop that goes on from its value
    then: str = ""  # a statement to follow it


class ToNumba(ToPython):
    def __init__(
        self, model: Model, stages: Sequence[Mapping[str, str]], afterwards: Mapping[str, str], wanted: Iterable[str]
    ) -> None:
        """Equations are by symbol. Any other symbol that they read is a row for the caller to fill.

        Each of a day's `stages` starts a new pass. Short passes let the processor overlap scenarios.
        """
        super().__init__(model)
        each_day = {symbol: equation for stage in stages for symbol, equation in stage.items()}
        self.rows = {symbol: place * TILE for place, symbol in enumerate(wanted)}  # where each starts in `now`
        self._each_morning: list[str] = []
        self._due_sums: dict[ast.expr, str] = {}  # the symbol of each, by its first argument
        self._unchanged = set(each_day)  # the rows that still hold yesterday's values
        self._with_history = recalled(each_day.values())
        self._span: list[str] = []  # the loop of the equation that is being translated, if it has one
        self.preparations += [f"history_{each} = new_rows(int64(days + 1))" for each in sorted(self._with_history)]
        self._given_with_history = {each: self._row(each) for each in sorted(self._with_history - each_day.keys())}
        self._each_day = [each for stage in stages for each in self._translate(stage)]
        self._afterwards = self._translate(afterwards)

    def _translate(self, equations: Mapping[str, str]) -> list[_Pass]:
        self._passes = [_Pass()]
        for symbol, equation in equations.items():
            tree = language.parse(equation)
            for call in language.due_sums(tree):
                self._end_pass_with(call, symbol if call is tree else "")
            value = self.equation(equation)
            self._passes[-1].values[symbol] = value
            self._passes[-1].spans[symbol], self._span = [line.format(f"{symbol}_") for line in self._span], []
            self._unchanged.discard(symbol)
        return self._passes

    def function(self, name: str) -> str:
        def block(lines: Iterable[str], depth: int) -> str:
            return ("\n" + "    " * depth).join(lines)

        return _LOOP.format(
            name=name,
            rows=len(self.rows),
            preparations=block(self.preparations, 2),
            each_morning=block(self._each_morning, 3),
            each_day=block([*self._recording_of_inputs(), *self._lines(self._each_day)], 3),
            afterwards=block(self._lines(self._afterwards), 2),
        )

    def _recording_of_inputs(self) -> Iterator[str]:
        for symbol, row in self._given_with_history.items():
            yield "for j in range(TILE):"
            yield f"    history_{symbol}[n * TILE + j] = now[{row} + j]"

    def _lines(self, passes: list[_Pass]) -> Iterator[str]:
        for each in passes:
            if each.values:
                yield "for j in range(TILE):"
            for symbol, value in each.values.items():
                yield f"    {symbol}_ = {value}"
                yield from (f"    {line}" for line in each.spans.get(symbol, ()))
                if symbol in self._with_history:
                    yield f"    history_{symbol}[n * TILE + j] = {symbol}_"
                if symbol in self.rows:
                    yield f"    now[{self.rows[symbol]} + j] = {symbol}_"
            yield each.then

    def _row(self, symbol: str) -> int:
        return self.rows.setdefault(symbol, len(self.rows) * TILE)

    def name(self, symbol: str) -> str:
        if symbol in (language.DAY, language.EMPTY, language.EACH_DAY):
            return symbol
        return f"{symbol}_" if symbol in self._passes[-1].values else f"now[{self._row(symbol)} + j]"

    def constant(self, value: float | str) -> str:
        return repr(float(choice_number(self.model, value) if isinstance(value, str) else value))

    def earlier(self, symbol: str, days: int) -> str:
        if days == 1 and symbol in self._unchanged:
            return self.name(symbol)
        past = f"{symbol}_{days}_ago"
        if past not in self.rows:
            self.preparations.append(f"{past} = new_rows(int64({days - 1}))")
            self._each_morning.append(f"delay(now, n, {past}, {_arguments(self._row(symbol), self._row(past))})")
        return self.name(past)

    def on_day(self, symbol: str, day: str) -> str:
        return f"on_day(history_{symbol}, {day}, {'n - 1' if symbol in self._unchanged else 'n'}, j)"

    def over_span(self, kind: str, first: str, last: str, term: ast.expr) -> str:
        """Its value for no days. The loop follows, with {0} for its variable."""
        step = f"{{0}} + {self.source(term)}" if kind == "total" else f"most({{0}}, {self.source(term)})"
        self._span = [f"for {language.EACH_DAY} in days_between({first}, {last}):", f"    {{0}} = {step}"]
        return f"{0.0 if kind == 'total' else LEAST_NUMBER} + 0 * ({first} + {last})"

    def logic(self, word: str, conditions: list[ast.expr]) -> str:
        """Without branches, which would keep the scenarios from going together."""
        return f"({(' & ' if word == 'and' else ' | ').join(map(self.source, conditions))})"

    def choice(self, test: str, then: str, otherwise: str) -> str:
        return f"where({test}, {then}, {otherwise})"

    def due_sum(self, kind: str, arguments: list[ast.expr]) -> str:
        return self.name(self._due_sums[arguments[0]])

    def _end_pass_with(self, due_sum: ast.Call, symbol: str) -> None:
        """A due sum that is only part of an equation has no symbol, and takes its queue's name."""
        kind, arguments = ast.unparse(due_sum.func), due_sum.args
        queue, due_day = f"queue_{len(self.preparations)}", self.model.results[ast.unparse(arguments[0])]
        self.preparations.append(f"{queue} = new_{kind}_queue({due_day.periods} * longest_period + 1)")
        rows = [self._row_holding(argument) for argument in arguments]
        self._passes[-1].then = f"{kind}(now, n, {queue}, {_arguments(*rows, self._row(symbol or queue))})"
        self._passes.append(_Pass())
        self._due_sums[arguments[0]] = symbol or queue

    def _row_holding(self, node: ast.expr) -> int:
        if isinstance(node, ast.Name):
            return self._row(node.id)
        self._passes[-1].values["group"] = self.source(node)
        return self._row("group")
