"""Which of a model's columns a header stands for, and how an option names a column: by its header, or by its letter."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption, joined, one_of
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.engine.definition import Input, Kind, Model
from ohmori_xl.files.addresses import column_letters
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.numbers import tidy
from ohmori_xl.reading.tables.units import unit_mentioned, unit_named, without_units

IGNORE, USE, WEEK = "ignore", "use", "week"  # what a mapping may say, besides a symbol
_WORD = when_needed(
    rf"(?P<sum>{words.SUM_PREFIX})?(?<![A-Za-z0-9À-ÿ'’])(?P<symbol>[ΔA-Za-z][A-Za-z0-9_]*+)(?![À-ÿ])"
    r"(?P<day> ?\((?:[nt1]|n?,? ?\(?night\)?)\)(?:\(night\))?)?"
)
_MOST_SPELLED_OUT = 12
_LETTERS = when_needed(r"(column:|\$)[A-Z]{1,3}")


@dataclass(frozen=True)
class Match:
    exact: str | None  # the symbol spelled just so, or by its readable name
    any_case: tuple[str, ...]  # the symbols that it spells if case is ignored, inputs first
    is_loose: bool = False  # the symbol merely stands among other words, as in `pfc in town`

    @property
    def best(self) -> str:
        return self.exact or self.any_case[0]


class _Vocabulary(NamedTuple):
    names: dict[str, str]  # by their letters
    spellings: dict[str, str]  # other ways to write a symbol, in which case matters
    folded: dict[str, tuple[str, ...]]  # symbols by their lower case
    totals: dict[str, str]  # the running total of a symbol


@lru_cache(maxsize=4096)
def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


@lru_cache(maxsize=4096)
def as_symbol(header: str) -> str:
    """`P(n(night))` as `P_night`, `TN(1)` as `TN1`, ` syr (n) ` as `syr`."""
    text = re.sub(r"\s", "", tidy(header)).rstrip(":=*").replace("Δ", "d").replace("∆", "d")
    text = re.sub(r"(\(n\)?)?\(night\)\)?$|\(n,night\)$", "_night", text, flags=re.IGNORECASE)
    return re.sub(r"(?<=.)[(\[][nNtj][)\]]$", "", text).replace("(1)", "1")


@cache
def _vocabulary(model: Model) -> _Vocabulary:
    folded: dict[str, tuple[str, ...]] = {}
    for symbol in (DAY, *model.inputs, *model.choices, *model.results):
        key = symbol.casefold().replace("_", "")
        folded[key] = (*folded.get(key, ()), symbol)
    spellings = {alias: symbol for symbol, column in model.inputs.items() for alias in column.aliases}
    names = {letters(column.name): symbol for symbol, column in reversed(model.columns.items())}
    names |= {letters(alias): symbol for alias, symbol in spellings.items()}
    names |= dict.fromkeys(words.DAY_HEADERS, DAY) | dict.fromkeys(words.DATE_HEADERS, DATE)
    if words.NAMES.keys() <= model.inputs.keys():
        names |= {letters(name): symbol for symbol, usual in words.NAMES.items() for name in usual}
    # In the papers' typeface, the l of al and alV looks like a capital I.
    spellings |= {symbol.replace("l", "I"): symbol for symbol in model.inputs if symbol.startswith("al")}
    terms = {symbol: result.equation.split(" + ") for symbol, result in model.results.items()}
    totals = {parts[1]: symbol for symbol, parts in terms.items() if len(parts) == 2 and parts[0] == f"{symbol}[n-1]"}
    return _Vocabulary(
        {name: symbol for name, symbol in names.items() if name not in folded}, spellings, folded, totals
    )


@lru_cache(maxsize=16_384)
def recognise(header: str, model: Model) -> Match | None:
    """Units are passed over here. Whoever reads the numbers must apply them."""
    if "%" not in tidy(header) and (match := _whole(header, model)):
        return match
    match = _in_parts(header, model) or _among_words(header, model)
    unit = unit_mentioned(header) if match else None
    if match and unit and unit.changes_numbers:
        is_input = match.any_case[0] in model.inputs
        return match if is_input and not words.REDUCTION.search(header.casefold()) else None
    return match


def input_named(label: str, model: Model) -> str | None:
    """The input or setting that a label beside a value stands for. Such labels are often prose, so no loose match."""
    match = recognise(label, model)
    if match is None or match.is_loose:
        return None
    symbol = match.any_case[0]
    return symbol if symbol in model.inputs or symbol in model.choices else None


def _whole(header: str, model: Model) -> Match | None:
    vocabulary, symbol = _vocabulary(model), as_symbol(header)
    if meant := vocabulary.spellings.get(symbol):
        return Match(meant, (meant,))
    if spelled := vocabulary.folded.get(symbol.casefold().replace("_", "")):
        return Match(symbol if symbol in spelled else None, spelled)
    named = vocabulary.names.get(letters(symbol))
    return Match(named, (named,)) if named else None


def _among_words(header: str, model: Model) -> Match | None:
    """`AP: Infected/day`, `潜伏期間 lp(n)` or `ΣAP(n)`. A symbol that is set apart wins over one in its description."""
    text = tidy(header)
    symbols = [word for word in _WORD.finditer(text) if _symbol_of(word, model)]
    set_apart = [word for word in symbols if _is_set_apart(word)]
    if len({_symbol_of(word, model) for word in set_apart or symbols}) != 1:
        return None
    word = (set_apart or symbols)[0]
    symbol = _symbol_of(word, model)
    rest = without_units(f"{text[: word.start()]} {text[word.end() :]}")
    is_defined = word.start() == 0 and text[word.end() :].lstrip().startswith(":")
    if not is_defined and words.QUALIFIER.search(rest):
        return None
    if not is_defined and symbol in model.inputs and _is_derived(rest, model.inputs[symbol]):
        return None
    in_brackets = re.match(r" ?[(\[]", text[word.end() :])
    if in_brackets and symbol in model.inputs and not _describes(rest, symbol, model):
        return None  # perhaps a unit that we do not know
    is_loose = not (set_apart or _describes(rest, symbol, model))
    match = None if is_loose and len(symbol) == 1 else _whole(symbol, model)  # not `Plan b` or `Phase I`
    return match and replace(match, is_loose=is_loose)


def _is_derived(phrase: str, column: Input) -> bool:
    """A word of the input's own name is harmless, and a starting value may well be called a total."""
    found = [each[0].casefold() for each in words.DERIVED.finditer(phrase)]
    harmless = f"{column.name} {'total' if column.kind is Kind.INITIAL else ''}".casefold()
    return any(word not in harmless for word in found)


def _symbol_of(word: re.Match[str], model: Model) -> str:
    vocabulary = _vocabulary(model)
    symbol = as_symbol(word["symbol"] + (word["day"] or ""))
    if word["day"]:
        symbol = vocabulary.spellings.get(symbol, symbol)
    if word["sum"]:
        return vocabulary.totals.get(symbol, "")
    return symbol if symbol in model.columns else ""


def _is_set_apart(word: re.Match[str]) -> bool:
    before, after = word.string[: word.start()].rstrip(), word.string[word.end() :].lstrip(" ")
    is_bracketed = before.endswith(("(", "[")) and after.startswith((")", "]"))
    leads = not before and after.startswith((":", "\n", "- "))
    trails = not after and before.endswith((":", ",", " -"))
    return bool(word["day"] or word["sum"]) or is_bracketed or leads or trails


def _describes(phrase: str, symbol: str, model: Model) -> bool:
    """Whether the words could not be about anything else: none in Latin letters, or one from the symbol's name."""
    stems = {word[:4] for word in re.findall("[a-z]+", phrase) if word not in words.SMALL_WORDS}
    return not stems or any(
        word[:4] in stems for word in re.findall("[a-z]{4,}", model.columns[symbol].name.casefold())
    )


def _in_parts(header: str, model: Model) -> Match | None:
    """`Symptomatic rate (%)`, `SYR: Symptomatic rate` or `fr_pct`: every part that is no unit says the same."""
    first, *others = [part for part in re.split(r"[()\[\]:\n,]| - | in |(?=%)", tidy(header)) if part.strip()] or [""]
    stem, _, ending = first.replace(" ", "_").rpartition("_")
    if stem and _whole(stem, model) and unit_named(ending) and not _whole(first, model):
        first = stem
    elif not others:
        return None
    match = _whole(first, model)
    if match is None or match.exact in (DAY, DATE):
        return match
    rest = [_whole(part, model) for part in others if not unit_named(part)]
    return match if all(each and each.best == match.best for each in rest) else None


@dataclass(frozen=True)
class BriefOption(ReadOption):
    """An answer in a long list, worded by its label alone."""

    def as_flag(self) -> str:
        return self.label

    def as_python(self) -> str:
        return repr(self.label)


def by_letter(column: int) -> str:
    """For a column that has no header of its own."""
    return f"column:{column_letters(column)}"


def letter_spellings(column: int) -> tuple[str, str]:
    return by_letter(column), f"${column_letters(column)}"


def without_letters(mapping: Mapping[str, str]) -> dict[str, str]:
    """What holds on any sheet. A letter means something on one sheet only."""
    return {name: symbol for name, symbol in mapping.items() if not _LETTERS.fullmatch(tidy(name))}


def map_option(header: str, symbol: str) -> ReadOption:
    label = f"Ignore {header}" if symbol == IGNORE else f"{header} is {symbol}"
    return ReadOption("mapping", {header: symbol}, label)


def ask_for_unit(where: str, what: str, name: str, units: Iterable[str], *, are_guesses: bool = False) -> InputError:
    answers = one_of(
        ReadOption("unit", {name: unit}, f"{name}: {unit}", is_a_guess=are_guesses) for unit in dict.fromkeys(units)
    )
    return InputError([Problem(where, Message(what, " Give ", answers, "."))])


def mapped(header: str, mapping: Mapping[str, str], column: int | None = None) -> str | None:
    """What the mapping says of a column. Its letter wins over its header."""
    if not mapping:
        return None
    names = {tidy(name): symbol for name, symbol in mapping.items()}
    spellings = (*(letter_spellings(column) if column else ()), tidy(header), as_symbol(header))
    return next((names[spelling] for spelling in spellings if spelling in names), None)


def columns_called(name: str, headers: Mapping[int, str]) -> list[int]:
    """Those spelled just so, or else in another letter case."""
    wanted = tidy(name)
    exact = [column for column, header in headers.items() if wanted in (tidy(header), *letter_spellings(column))]
    return exact or [column for column, header in headers.items() if wanted.casefold() == tidy(header).casefold()]


def offered(choices: Sequence[ReadOption]) -> Message:
    """`A, B or C`. In a long list only the first is spelled as an option, but each remains a choice for the page."""
    if len(choices) <= _MOST_SPELLED_OUT:
        return one_of(choices)
    others = (BriefOption(each.name, each.value, each.label) for each in choices[1:])
    return Message(choices[0], ", or with one of these in its place: ", joined("; ", others))
