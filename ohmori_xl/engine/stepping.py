"""Turns a model's equations into one loop over days. Scalars and arrays broadcast, so it serves many scenarios."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from ohmori_xl.engine import language, runtime
from ohmori_xl.engine.definition import Model
from ohmori_xl.engine.translation import ToNumPy, ToPython
from ohmori_xl.engine.values import Value

DailyInputs: TypeAlias = Mapping[str, Sequence[Value]]
Override: TypeAlias = Callable[[str, int, Value], Value]
_Loop: TypeAlias = Callable[..., Iterator[tuple[Value, ...]]]
_Trivial: TypeAlias = tuple[tuple[str, float], ...]


def step(
    model: Model,
    inputs: DailyInputs,
    settings: Mapping[str, str],
    wanted: Sequence[str],
    *,
    at_end: Sequence[str] = (),
    caps: bool = True,
    override: Override | None = None,
    scalars_only: bool = False,
) -> Iterator[tuple[Value, ...]]:
    """Yield the wanted expressions day by day, computing only the columns that they need.

    Those in `at_end` are computed for the last day alone, and yielded after it.
    `override(symbol, day, value)` sees each result, and returns the value to carry on with.
    `scalars_only` promises that there is one scenario, which has a faster loop.
    """
    trivial = None if scalars_only else _trivial(model, inputs)
    expressions = tuple(map(model.variable, wanted)), tuple(map(model.variable, at_end))
    loop = _loop(model, *expressions, trivial, caps, override is not None)
    rows = list(zip(*(inputs[key] for key in model.given), strict=True))
    return loop(rows, override, **settings)


def _trivial(model: Model, inputs: DailyInputs) -> _Trivial:
    """The inputs that are 0 on every day of every scenario, or 1."""
    if model.lifted:  # to a sheet, 0 times an error is still an error
        return ()
    firsts = {symbol: daily[0] for symbol, daily in inputs.items() if np.ndim(daily[0]) == 0 and daily[0] in (0, 1)}
    return tuple((symbol, float(first)) for symbol, first in firsts.items() if _is_steady(inputs[symbol]))


def _is_steady(daily: Sequence[Value]) -> bool:
    return set(map(type, daily)) == {np.float64} and len(set(daily)) == 1


def needs(model: Model, wanted: Sequence[str]) -> dict[str, int]:
    """Every symbol that the expressions depend on, with the furthest that anything looks back at it."""
    depths: dict[str, int] = {}
    equations = list(wanted)
    while equations:
        for symbol, lag in language.references(equations.pop()):
            if symbol not in depths and symbol in model.equations:
                equations.append(model.equations[symbol])
            depths[symbol] = max(lag, depths.get(symbol, 0))
    return depths


def recalled(equations: Iterable[str]) -> set[str]:
    """What the equations read on computed days, so that all its days must be kept."""
    return {symbol for each in equations for symbol, lag in language.references(each) if lag == language.ANY_DAY}


def values_kept(model: Model, days: int) -> int:
    """How many numbers the loop holds on to for each scenario, beyond a day's worth."""
    lags = sum(needs(model, list(model.equations)).values())
    return lags + days * len(recalled(model.equations.values()))


@lru_cache(maxsize=64)
def _loop(
    model: Model,
    wanted: tuple[str, ...],
    at_end: tuple[str, ...],
    trivial: _Trivial | None,
    caps: bool,
    overridden: bool,
) -> _Loop:
    """For arrays, or for scalars if `trivial` is None."""
    model.check_order()
    depths = needs(model, wanted + at_end)
    remembered = {symbol: depth for symbol, depth in depths.items() if depth}
    equations = {symbol: equation for symbol, equation in model.equations.items() if symbol in depths}
    with_history = sorted(recalled([*equations.values(), *wanted, *at_end]))
    if trivial is None:
        translator, names, on_demand = ToPython(model, caps), runtime.FOR_SCALARS, set[str]()
    else:
        on_demand = set() if overridden or model.lifted else equations.keys() - _carried(model, equations, remembered)
        translator = ToNumPy(model, caps, [*equations.values(), *wanted, *at_end], dict(trivial), on_demand)
        names = runtime.FOR_ARRAYS

    def assignment(symbol: str) -> str:
        value = translator.equation(equations[symbol])
        statement = f"{symbol} = override({symbol!r}, n, {value})" if overridden else f"{symbol} = {value}"
        return f"{statement}; {recording(symbol)}" if symbol in with_history else statement

    def recording(symbol: str) -> str:
        return f"history_{symbol}.add({symbol})"

    def yielding(expressions: Sequence[str]) -> str:
        return f"yield {', '.join(map(translator.equation, expressions))}," if expressions else "yield ()"

    each_day = [recording(symbol) for symbol in with_history if symbol not in equations]
    each_day += [*(assignment(symbol) for symbol in equations if symbol not in on_demand), yielding(wanted)]
    afterwards = yielding(at_end) if at_end else "pass"
    lines = [
        f"def loop({', '.join(['rows', 'override', *model.choices])}):",
        *(f"    {line}" for line in translator.preparations),
        *(f"    past_{symbol} = deque([ZERO] * {depth}, {depth})" for symbol, depth in remembered.items()),
        *(f"    history_{symbol} = History(len(rows))" for symbol in with_history),
        f"    for n, ({', '.join(model.given.values())},) in enumerate(rows, 1):",
        *(f"        {line}" for line in each_day),
        *(f"        past_{symbol}.append({symbol})" for symbol in remembered),
        f"    {afterwards}",
    ]
    namespace: dict[str, Any] = dict(names)
    exec(compile("\n".join(lines), f"<model {model.name}>", "exec"), namespace)  # only our own names, and numbers
    loop: _Loop = namespace["loop"]
    return loop


def _carried(model: Model, equations: Mapping[str, str], remembered: Mapping[str, int]) -> set[str]:
    """The columns that a later day depends on, so that none of their days can be skipped."""
    with_memory = [symbol for symbol, equation in equations.items() if _has_memory(equation)]
    return set(needs(model, [*remembered, *with_memory]))


def _has_memory(equation: str) -> bool:
    return bool(language.due_columns(equation)) or any(lag for _, lag in language.references(equation))
