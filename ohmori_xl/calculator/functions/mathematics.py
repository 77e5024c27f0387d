"""Functions of single numbers, from `formulas`, each with the arguments for which it is trusted."""

import math
from collections.abc import Callable

import numpy as np

from ohmori_xl.calculator.calls import LOGICAL, NUMBER, Function, Untried
from ohmori_xl.calculator.functions.operators import borrowed, kernel, on_whole_arrays, plain
from ohmori_xl.calculator.values import NUM, Value, shown

_LARGEST_FACTORIAL = 170
_LARGEST_ANGLE = 1e8  # Excel refuses angles not far above it
_LARGEST_QUOTIENT = 1e12  # and MOD with such quotients


def _quick(name: str, count: int = 1, optional: int = 0, when: Callable[..., bool] = lambda *numbers: True) -> Function:
    """What is not finite becomes #NUM!."""

    def run(*numbers: float) -> Value:
        if not when(*numbers):
            raise Untried
        with np.errstate(all="ignore"):
            return plain(kernel("math", name)(*numbers))

    return Function(run, (NUMBER,) * count, (NUMBER,) * optional)


def _also_on_arrays(name: str) -> Function:
    return Function(_quick(name).run, (NUMBER,), at_once=on_whole_arrays(lambda numbers: kernel("math", name)(numbers)))


def _factorial(number: float) -> Value:
    return plain(kernel("math", "FACT")(shown(number))) if 0 <= shown(number) < _LARGEST_FACTORIAL + 1 else NUM


def _is_clear_of_whole(number: float) -> bool:
    return number.is_integer() or not shown(number).is_integer()


def _has_clear_remainder(number: float, divisor: float) -> bool:
    """MOD(1,0.1) is nearly 0.1 in Excel, and 0 in LibreOffice."""
    if divisor == 0:
        return True
    quotient = number / divisor
    is_nearly_multiple = quotient != 0 and shown(quotient).is_integer() and number % divisor != 0
    return abs(quotient) < _LARGEST_QUOTIENT and not is_nearly_multiple


def _normal(x: float, mean: float, spread: float, is_cumulative: bool) -> Value:
    """That of `formulas` loses the lower tail."""
    if spread <= 0:
        return NUM
    z = (x - mean) / spread
    return math.erfc(-z / math.sqrt(2)) / 2 if is_cumulative else math.exp(-z * z / 2) / spread / math.sqrt(math.tau)


def _distribution(name: str, numbers: int, when: Callable[..., bool]) -> Function:
    """Its last argument says whether it is cumulative."""
    return borrowed("stat", name, (*(NUMBER,) * numbers, LOGICAL), when=lambda *given: when(*given[:-1]))


_DISTRIBUTIONS = {
    "NORM.DIST": Function(_normal, (NUMBER, NUMBER, NUMBER, LOGICAL)),
    "NORM.S.DIST": Function(lambda x, is_cumulative: _normal(x, 0, 1, is_cumulative), (NUMBER, LOGICAL)),
    "LOGNORM.DIST": _distribution("LOGNORM.DIST", 3, lambda x, mean, spread: x > 0 and spread > 0),
    "GAMMA.DIST": _distribution("GAMMA.DIST", 3, lambda x, shape, scale: min(x, shape, scale) > 0),
    "WEIBULL.DIST": _distribution("WEIBULL.DIST", 3, lambda x, shape, scale: min(x, shape, scale) > 0),
    "EXPON.DIST": _distribution("EXPON.DIST", 2, lambda x, rate: x >= 0 and rate > 0),
    "POISSON.DIST": _distribution("POISSON.DIST", 2, lambda x, mean: x.is_integer() and x >= 0 and mean > 0),
    "BINOM.DIST": _distribution(
        "BINOM.DIST", 3, lambda x, n, p: x.is_integer() and n.is_integer() and 0 <= x <= n and 0 < p < 1
    ),
    "NORM.INV": borrowed("stat", "NORM.INV", (NUMBER,) * 3, when=lambda p, mean, spread: 0 < p < 1 and spread > 0),
    "NORM.S.INV": borrowed("stat", "NORM.S.INV", (NUMBER,), when=lambda p: 0 < p < 1),
    "GAMMA.INV": borrowed("stat", "GAMMA.INV", (NUMBER,) * 3, when=lambda p, *sizes: 0 < p < 1 and min(sizes) > 0),
    "GAMMALN": borrowed("stat", "GAMMALN", (NUMBER,), when=lambda x: x > 0),
}
_OLDER_NAMES = {
    "NORMDIST": "NORM.DIST",
    "NORMINV": "NORM.INV",
    "NORMSINV": "NORM.S.INV",
    "GAMMADIST": "GAMMA.DIST",
    "GAMMAINV": "GAMMA.INV",
    "WEIBULL": "WEIBULL.DIST",
    "EXPONDIST": "EXPON.DIST",
    "POISSON": "POISSON.DIST",
    "BINOMDIST": "BINOM.DIST",
}

FUNCTIONS = {
    **{name: _also_on_arrays(name) for name in ("ABS", "SIGN", "SQRT", "EXP", "LN", "LOG10", "TANH", "ATAN")},
    **{name: _quick(name) for name in ("SINH", "COSH", "ASIN", "ACOS", "RADIANS", "DEGREES")},
    **{name: _quick(name, when=lambda angle: abs(angle) < _LARGEST_ANGLE) for name in ("SIN", "COS", "TAN")},
    **{name: _quick(name, when=_is_clear_of_whole) for name in ("EVEN", "ODD")},
    "PI": _quick("PI", count=0),
    "LOG": _quick("LOG", optional=1, when=lambda number, base=10: base != 1),
    "MOD": _quick("MOD", count=2, when=_has_clear_remainder),
    "FACT": Function(_factorial, (NUMBER,)),
    **_DISTRIBUTIONS,
    **{older: _DISTRIBUTIONS[name] for older, name in _OLDER_NAMES.items()},
}
