"""Rewrites equations as Python source: for one scenario, or for arrays of them."""

import ast
from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from ohmori_xl.base.limits import MAX_PERIOD, MAX_ROWS
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Model

_SIGNS: dict[type[ast.AST], str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"},
    **{ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
}
_IN_PLACE = {"+": "iadd", "-": "isub", "*": "imul", "/": "itruediv"}
_QUEUES = {"due": "Queue", "left": "DwindlingQueue"}


class ToPython:
    """For one scenario. Each kind of expression has a method, for other translators to replace."""

    def __init__(self, model: Model, caps: bool = True) -> None:
        self.model, self._caps = model, caps
        self.preparations: list[str] = []  # statements to run before the first day

    def equation(self, equation: str) -> str:
        return self.source(language.parse(equation))

    def source(self, node: ast.expr) -> str:
        if lag := language.lag_of(node):
            return self.earlier(*lag)
        match node:
            case ast.Constant(int() | float() | str() as value):
                return self.constant(value)
            case ast.Name(symbol):
                return self.name(symbol)
            case ast.UnaryOp(operand=operand):
                return f"(-{self.source(operand)})"
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                return self.operation(left, _SIGNS[type(operator)], right)
            case ast.BoolOp(operator, conditions):
                return self.logic("and" if isinstance(operator, ast.And) else "or", conditions)
            case ast.IfExp(test, then, otherwise):
                return self.choice(self.source(test), self.source(then), self.source(otherwise))
            case ast.Call(ast.Name("cap"), [value, low, high]):
                if not self._caps:
                    return self.source(value)
                return f"max(min({self.source(value)}, {self.source(high)}), {self.source(low)})"
            case ast.Call(ast.Name("due" | "left" as kind), arguments):
                return self.due_sum(kind, arguments)
            case ast.Call(ast.Name("at"), [ast.Name(symbol), day]):
                return self.on_day(symbol, self.source(day))
            case ast.Call(ast.Name("total" | "largest" as kind), [first, last, term]):
                return self.over_span(kind, self.source(first), self.source(last), term)
            case ast.Call(ast.Name(function), arguments):
                return f"{function}({', '.join(map(self.source, arguments))})"
        raise ValueError(f"no translation for {ast.unparse(node)}")

    def constant(self, value: float | str) -> str:
        """Numbers are NumPy's, so that dividing by 0 gives infinity, as it does in an array."""
        if isinstance(value, str):
            return repr(value)
        name = f"number_{len(self.preparations)}"
        self.preparations.append(f"{name} = float64({value!r})")
        return name

    def name(self, symbol: str) -> str:
        return symbol

    def earlier(self, symbol: str, days: int) -> str:
        return f"past_{symbol}[-{days}]"

    def on_day(self, symbol: str, day: str) -> str:
        return f"history_{symbol}.at({day})"

    def over_span(self, kind: str, first: str, last: str, term: ast.expr) -> str:
        """A term has a value for each day of its span, so it shares nothing with the other equations."""
        plain = ToPython(self.model)
        plain.preparations = self.preparations
        return f"{kind}({first}, {last}, lambda {language.EACH_DAY}: {plain.source(term)}, {MAX_ROWS})"

    def operation(self, left: ast.expr, sign: str, right: ast.expr) -> str:
        return f"({self.source(left)} {sign} {self.source(right)})"

    def logic(self, word: str, conditions: list[ast.expr]) -> str:
        return f"({f' {word} '.join(map(self.source, conditions))})"

    def choice(self, test: str, then: str, otherwise: str) -> str:
        return f"({then} if {test} else {otherwise})"

    def due_sum(self, kind: str, arguments: list[ast.expr]) -> str:
        queue, due_day = f"queue_{len(self.preparations)}", self.model.results[ast.unparse(arguments[0])]
        self.preparations.append(f"{queue} = {_QUEUES[kind]}({due_day.furthest(MAX_PERIOD)})")
        return f"{queue}.{kind}(n, {', '.join(map(self.source, arguments))})"


class ToNumPy(ToPython):
    """For arrays, where each operation is a pass over memory, and so worth avoiding.

    Give it the equations in the order in which they will run.
    """

    def __init__(
        self,
        model: Model,
        caps: bool,
        equations: Iterable[str],
        trivial: Mapping[str, float],
        on_demand: Collection[str],
    ) -> None:
        """`trivial` holds the inputs that are 0 throughout, or 1. Results `on_demand` are computed where used."""
        super().__init__(model, caps)
        self._trivial, self._on_demand = trivial, on_demand
        nodes = (node for equation in equations for node in ast.walk(language.parse(equation)))
        self._uses = Counter(ast.unparse(node) for node in nodes if isinstance(node, ast.BinOp))
        self._kept: dict[str, str] = {}  # by expression, the variable that has today's value
        self._variables = 0

    def _new_variable(self) -> str:
        self._variables += 1
        return f"kept_{self._variables}"

    def source(self, node: ast.expr) -> str:
        """A part that several equations have in common is computed once a day."""
        text = ast.unparse(node)
        if text in self._kept:
            return self._kept[text]
        if text in self._on_demand:
            value = self.equation(self.model.equations[text])
        elif self._uses[text] > 1:
            value = super().source(node)
        else:
            return super().source(node)
        self._kept[text] = self._new_variable()
        return f"({self._kept[text]} := {value})"

    def operation(self, left: ast.expr, sign: str, right: ast.expr) -> str:
        for factor, other in ((left, right), (right, left)):
            if sign == "*" and (value := self._trivial.get(ast.unparse(factor))) is not None:
                return self.source(other) if value else "ZERO"
        if sign in _IN_PLACE and self._is_fresh(left):
            return f"{_IN_PLACE[sign]}({self.source(left)}, {self.source(right)})"
        return super().operation(left, sign, right)

    def _is_fresh(self, node: ast.expr) -> bool:
        """In `a + b + c`, nothing else holds `a + b`, so c is added into it and no second array is made."""
        if not isinstance(node, ast.BinOp) or self._uses[ast.unparse(node)] != 1:
            return False
        return self._trivial.keys().isdisjoint(map(ast.unparse, (node.left, node.right)))

    def logic(self, word: str, conditions: list[ast.expr]) -> str:
        """As in Python, what follows `and` is skipped if what precedes it is false, here in every scenario."""
        *others, last = conditions
        before = self.logic(word, others) if len(others) > 1 else self.source(others[0])
        if word == "or":
            return f"either({before}, {self.source(last)})"
        so_far, surely_kept = self._new_variable(), dict(self._kept)
        source = f"(both({so_far}, {self.source(last)}) if count_nonzero({so_far} := {before}) else False)"
        self._kept = surely_kept
        return source

    def choice(self, test: str, then: str, otherwise: str) -> str:
        return f"where({test}, {then}, {otherwise})"
