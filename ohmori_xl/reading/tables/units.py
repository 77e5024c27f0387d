"""Units as people write them: `%`, `thousands`, `weeks`, `per week`, `万人`."""

import re
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ohmori_xl.base.wording import significant
from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.tables import words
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


_UNITS = [(Dimension[measure.upper()], size, pattern) for measure, size, pattern in words.UNITS]
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")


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
    return replace(scale, text=bare) if scale.measures and not words.AROUND_A_UNIT.sub("", rest) else None


def unit_stated(text: str) -> Scale | None:
    """If the text is a unit, or gives one in brackets: `Fatality (%)`."""
    found = [scale for part in (text, *_BRACKETS.findall(tidy(text))) if (scale := unit_named(part))]
    return next((scale for scale in found if scale.changes_numbers), found[0] if found else None)


@lru_cache(maxsize=4096)
def unit_mentioned(text: str) -> Scale | None:
    """A unit that would change the numbers, or a rate, anywhere among other words: `Rates are in percent`."""
    scale, _ = _scan(words.AMOUNT.sub(" ", _lowered(text)), only_telling=True)
    return scale if scale.measures else None


@lru_cache(maxsize=4096)
def in_english(text: str) -> str:
    """With the words of other languages for weeks, thousands and the like replaced: `тыс. чел.` as `thousands. чел.`"""
    for english, pattern in words.UNITS_IN_ENGLISH.items():
        text = re.sub(rf"(?<![^\W\d])(?:{pattern})(?!\w)", english, text, flags=re.IGNORECASE)
    return text


def units_among(text: str) -> list[Scale]:
    """One for each clause that has one: `population in thousands; rates in %`."""
    return [scale for clause in re.split(r"[;()、。]|[,.] | and ", tidy(text)) if (scale := unit_mentioned(clause))]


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
