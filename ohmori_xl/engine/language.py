"""The small part of Python in which equations are written.

    AP                today's value of a column or setting; `n` is the day
    AP[n-1]           its value a fixed number of days ago; 0 before day 1
    a if c else b     with comparisons, `and` and `or`
    due(k, x)         the sum of x over the days whose due day, column k, is today
    left(k, x, L, j)  the same for groups that dwindle until day j: each x times exp(L on day j - L on its own day)
    cap(x, lo, hi)    x held between two bounds, where the source has none
    EMPTY             no value

Arithmetic, `min`, `max`, `abs`, `trunc`, `exp` and `log` mean what they do in Python.

A sheet's own formulas need a little more. In them NaN stands for an error, and a condition is 1 or 0.

    at(X, d)              X on the computed day d; NaN unless d lies from day 1 to today
    total(a, b, x)        the sum of x as `each_day` goes from day a to day b. It is always a whole equation
    largest(a, b, x)      the same for the largest x
    choose(c, a, b)       IF, which passes on an error in c
    compare(a, b)         -1, 0 or 1, where numbers that differ only by rounding error are equal
    finite(x)             x, or an error if it is infinite
    settled(x, last)      0 if the sum x is only the rounding error of its last term
    today                 the date, as Python's ordinal

`least` and `most` are `min` and `max`. `floor`, `sqrt`, `sin`, `cos`, `tan`, `tanh` and `arctan` are NumPy's.
"""

import ast
from functools import lru_cache

DAY = "n"
EMPTY = "EMPTY"
DUE_SUMS = ("due", "left")
TODAY, EACH_DAY = "today", "each_day"
ANY_DAY = -1  # in place of a number of days back, for what `at` reads
FROM_NUMPY = ("trunc", "exp", "log", "floor", "sqrt", "sin", "cos", "tan", "tanh", "arctan")
_ARGUMENT_COUNTS = {
    **dict.fromkeys((*FROM_NUMPY, "abs", "finite"), 1),
    **dict.fromkeys(("min", "max", "least", "most", "due", "at", "compare", "settled"), 2),
    **dict.fromkeys(("cap", "choose", "total", "largest"), 3),
    "left": 4,
}
_MOST_KEPT = 20_000  # equations. Each workbook brings its own, and the page may open many
_SYNTAX = (
    *(ast.Name, ast.Load, ast.Constant, ast.Subscript, ast.Call, ast.IfExp),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.UnaryOp, ast.USub),
    *(ast.BoolOp, ast.And, ast.Or, ast.Compare, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE),
)


@lru_cache(maxsize=_MOST_KEPT)
def parse(equation: str) -> ast.expr:
    """The equation's tree, which is shared and must not be changed."""
    tree = ast.parse(equation, mode="eval").body
    for node in ast.walk(tree):
        if not _is_allowed(node):
            raise ValueError(f"'{equation}' uses {ast.unparse(node) or type(node).__name__}, which equations cannot")
    return tree


def _is_allowed(node: ast.AST) -> bool:
    match node:
        case ast.Call(func=function, args=arguments):
            return isinstance(function, ast.Name) and _ARGUMENT_COUNTS.get(function.id) == len(arguments)
        case ast.Subscript():
            return lag_of(node) is not None
        case ast.Compare(ops=comparisons):
            return len(comparisons) == 1
        case ast.IfExp() | ast.BoolOp():  # a due sum must take in every day's group, so no branch may skip it
            return not due_sums(node)
    return isinstance(node, _SYNTAX)


def is_condition(expression: str) -> bool:
    return isinstance(parse(expression), ast.Compare | ast.BoolOp)


def due_columns(equation: str) -> list[str]:
    """The column of due days in each of the equation's due sums."""
    return [ast.unparse(call.args[0]) for call in due_sums(parse(equation))]


def due_sums(tree: ast.AST) -> list[ast.Call]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call) and ast.unparse(node.func) in DUE_SUMS]


def lag_of(node: ast.AST) -> tuple[str, int] | None:
    """The symbol and the number of days, if the node is of the form `X[n-3]`."""
    match node:
        case ast.Subscript(ast.Name(symbol), ast.BinOp(ast.Name("n"), ast.Sub(), ast.Constant(int(days)))) if days:
            return symbol, days
    return None


@lru_cache(maxsize=_MOST_KEPT)
def references(equation: str) -> frozenset[tuple[str, int]]:
    """Every symbol that the equation reads, each with how many days it looks back."""
    return frozenset(_references(parse(equation)))


def _references(node: ast.AST) -> set[tuple[str, int]]:
    if lag := lag_of(node):
        return {lag}
    if isinstance(node, ast.Name):
        return set() if node.id in (DAY, EMPTY, EACH_DAY) else {(node.id, 0)}
    match node:
        case ast.Call(ast.Name("at"), [ast.Name(symbol), day]):
            return {(symbol, ANY_DAY), *_references(day)}
    children = node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node)
    return {reference for child in children for reference in _references(child)}
