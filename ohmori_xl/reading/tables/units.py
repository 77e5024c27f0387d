"""Units as people write them: `%`, `thousands`, `weeks`, `per week`, `万人`."""

import re
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ohmori_xl.base.wording import significant
from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.tables.numbers import tidy


class Dimension(Enum):
    PROPORTION = auto()
    MULTIPLE = auto()
    PEOPLE = auto()
    DURATION = auto()
    PER_TIME = auto()
    IN_ALL = auto()  # a total over a whole period
    PLAIN = auto()
    UNUSABLE = auto()  # a unit, but one with no fixed size


@dataclass(frozen=True)
class Scale:
    """A number in this unit, times `factor`, is in the model's: a share, people, days, or people a day."""

    factor: Fraction = Fraction(1)
    measures: frozenset[Dimension] = frozenset()
    scaled_by: frozenset[Dimension] = frozenset()  # those of the measures that are not the model's own
    text: str = field(default="", compare=False)

    @property
    def changes_numbers(self) -> bool:
        return bool(self.scaled_by)

    def __mul__(self, other: "Scale") -> "Scale":
        measures, scaled_by = self.measures | other.measures, self.scaled_by | other.scaled_by
        return Scale(self.factor * other.factor, measures, scaled_by, f"{self.text} {other.text}".strip())

    def applied(self, values: Floats) -> Floats:
        """To 15 digits, so that 0.7% is 0.007 and not 0.006999999999999999."""
        if self.factor == 1:
            return values
        distinct, index = np.unique(values * self.factor.numerator / self.factor.denominator, return_inverse=True)
        return np.array([significant(value, 15) for value in distinct])[index]


_PER = r"(?:/ ?|\b(?:per|a|each|every) )"
_000 = r"[ ,.]?000"
_POWER = r"[x×*]? ?(?:10\^|1e)"
# In order: each takes its words out of the text before the next is tried.
_UNITS: tuple[tuple[Dimension, Fraction | int, str], ...] = (
    (Dimension.PROPORTION, Fraction(1, 10**6), rf"{_PER}(?:1{_000}{_000}|million)|\bppm\b|100万(?:人?対|人[あ当]たり)"),
    (Dimension.PROPORTION, Fraction(1, 10**5), rf"{_PER}100(?:{_000}|k)|10万(?:人?対|人[あ当]たり)"),
    (Dimension.PROPORTION, Fraction(1, 10**4), rf"{_PER}10(?:{_000}|k)|\bbasis points?\b|\bbps\b"),
    (Dimension.PROPORTION, Fraction(1, 1000), rf"{_PER}(?:1{_000}|thousand|mille?)\b|‰|\bpermille\b"),
    (Dimension.PROPORTION, Fraction(1, 100), rf"{_PER}(?:100|hundred)\b|%|\b(?:per ?cent(?:ages?)?|pct)\b|パーセント"),
    (Dimension.PER_TIME, Fraction(1, 7), rf"{_PER}(?:week|wk|7 days)\b|\bweekly\b|/週|週[あ当]たり|毎週"),
    (Dimension.PER_TIME, 1, rf"{_PER}d(?:ay)?\b|\bdaily\b|/日|1?日[あ当]たり"),
    (Dimension.UNUSABLE, 1, rf"{_PER}?\b(?:month|year|fortnight)(?:s|ly)?\b|\bannual\b|[かヶカ/]月"),
    (Dimension.MULTIPLE, 10**9, r"\b(?:billions?|bn)\b|十億"),
    (Dimension.MULTIPLE, 10**8, r"億"),
    (Dimension.MULTIPLE, 10**7, r"\bcrores?\b|千万"),
    (Dimension.MULTIPLE, 10**6, rf"\b(?:millions?|mio|mn)\b|^m$|百万|100万|[x×*] ?1{_000}{_000}|{_POWER}6"),
    (Dimension.MULTIPLE, 10**5, r"\blakhs?\b|十万|10万"),
    (Dimension.MULTIPLE, 10**4, rf"万|{_POWER}4"),
    (Dimension.MULTIPLE, 1000, rf"\b(?:thousands?|tsd)\b|^k\b|千(?=[人件]|$)|[x×*] ?1,?000\b|{_POWER}3"),
    (Dimension.MULTIPLE, 1000, r"(?<![\d,.])['’1]?,?000s\b|^['’1]?,?000$"),
    (Dimension.MULTIPLE, 12, r"\bdozens?\b"),
    (Dimension.MULTIPLE, 100, r"\bhundreds?\b|[x×*] ?100\b|百(?=[人件])"),
    (Dimension.DURATION, 7, r"\b(?:weeks?|wks?)\b|^w$|週間?"),
    (Dimension.DURATION, Fraction(1, 24), r"\b(?:hours?|hrs?)\b|^h$|^時間$"),
    (Dimension.DURATION, 1, r"\b(?:whole )?days?\b|^d$|^日[間数]?$"),
    (Dimension.IN_ALL, 1, r"\bin all$"),
    (Dimension.PROPORTION, 1, r"\b(?:share|fraction|proportion|ratio|probability|rate)\b|^0 ?(?:-|to) ?1$|割合|比率"),
    (Dimension.PEOPLE, 1, r"\b(?:people|persons?|individuals|tests|cases|doses)\b|[人件名例回]数?"),
    (Dimension.PLAIN, 1, r"\b(?:number|count|factor|multiplier|dimensionless|unitless)\b|^(?:[-x×1n]|n/a)$|倍|無次元"),
)
_FILLER = re.compile(r"\b(?:in|as|of|units?|the|population)\b|単位|[\W_]")
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
# `80% of cases` and `two weeks` are amounts, and say nothing of a column's unit.
_AMOUNT = re.compile(
    r"(?<![\w,.])(?<!per )(?<!/)(?:\d[\d,.]*|one|two|three|four|few|several|first|last|next)[ -]?"
    r"(?:%|(?:percent|thousand|million|billion|hour|week|month|year)s?\b|週間?|[かヶカ]月)|\bweeks? \d+"
)


def _scan(text: str, only_telling: bool = False) -> tuple[Scale, str]:
    """The units among the words, and the other words. In prose, words such as `rate` and `people` tell nothing."""
    rest, scale = text, Scale()
    for measure, size, pattern in _UNITS:
        if found := re.search(pattern, rest):
            rest = re.sub(pattern, " ", rest).strip()
            is_own = size == 1 and measure not in (Dimension.UNUSABLE, Dimension.IN_ALL)
            if only_telling and is_own and measure is not Dimension.PER_TIME:
                continue
            measures = frozenset([measure])
            scale *= Scale(Fraction(size), measures, frozenset() if is_own else measures, found[0].strip())
    return scale, rest


def _lowered(text: str) -> str:
    return tidy(text).casefold().replace("_", " ")


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Scale | None:
    """If the text is a unit and nothing else."""
    bare = _lowered(text).strip("()[]【】 .")
    scale, rest = _scan(bare)
    return replace(scale, text=bare) if scale.measures and not _FILLER.sub("", rest) else None


def unit_stated(text: str) -> Scale | None:
    """If the text is a unit, or gives one in brackets: `Fatality (%)`."""
    found = [scale for part in (text, *_BRACKETS.findall(tidy(text))) if (scale := unit_named(part))]
    return next((scale for scale in found if scale.changes_numbers), found[0] if found else None)


@lru_cache(maxsize=4096)
def unit_mentioned(text: str) -> Scale | None:
    """A unit that would change the numbers, or a rate, anywhere among other words: `Rates are in percent`."""
    scale, _ = _scan(_AMOUNT.sub(" ", _lowered(text)), only_telling=True)
    return scale if scale.measures else None


@lru_cache(maxsize=4096)
def without_units(text: str) -> str:
    """The other words, in lower case."""
    return _scan(_BRACKETS.sub(lambda part: " " if unit_named(part[1]) else part[0], _lowered(text)))[1]


def quantity(text: str) -> tuple[str, Scale] | None:
    """The number and the unit of `14 million`, `2 weeks` or `12人`."""
    found = re.fullmatch(r"([+-]?\d[\d,. ]*?) ?([^\d,. ].{0,30})", tidy(text))
    scale = unit_named(found[2]) if found and found[2] not in ("-", "n") else None
    return (found[1], scale) if found and scale else None


def multiple_in(text: str) -> str:
    """The words for thousands, or the like, that a text holds."""
    found = (re.search(pattern, _lowered(text)) for measure, _, pattern in _UNITS if measure is Dimension.MULTIPLE)
    return next((each[0].strip() for each in found if each), "")
