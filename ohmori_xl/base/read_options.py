"""What the user can say when a file alone does not settle how to read it.

Each option is declared once, as a field of ReadOptions. The command line, Python and the page all take it from there.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime
from enum import Enum, auto
from types import UnionType
from typing import Any, NamedTuple, TypeVar

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, Option, ReadOption, one_of
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR

Read = TypeVar("Read")

_OTHER_SPELLINGS = {".": "point", ",": "comma"}


class Takes(Enum):
    """What kind of value an option takes."""

    NAME = auto()
    CHOICE = auto()
    SWITCH = auto()  # off unless it is given
    YES_OR_NO = auto()  # or neither
    YEAR = auto()
    DAYS = auto()  # how many
    MOMENT = auto()  # a date, or the number of a day
    BY_HEADER = auto()  # one value for each header
    SEVERAL_BY_HEADER = auto()


class Declaration(NamedTuple):
    takes: Takes
    meaning: str
    form: str = ""  # how a value is typed, such as HEADER=SYMBOL
    choices: tuple[str, ...] = ()
    is_for_counts: bool = False


def _option(takes: Takes, meaning: str, form: str = "", choices: tuple[str, ...] = (), counts: bool = False) -> Any:
    metadata = {"declaration": Declaration(takes, meaning, form, choices, counts)}
    if takes in (Takes.BY_HEADER, Takes.SEVERAL_BY_HEADER):
        return field(default_factory=dict, metadata=metadata)
    return field(default=False if takes is Takes.SWITCH else None, metadata=metadata)


def _choice(choices: str, meaning: str, counts: bool = False) -> Any:
    return _option(Takes.CHOICE, meaning, choices=tuple(choices.split()), counts=counts)


@dataclass(frozen=True)
class ReadOptions:
    """How to read an ambiguous file. An error message names the option that is needed.

    Each is the command line's option of the same name, which `ohmori-xl rt --help` explains. Only `mapping` (--map),
    `first` (--from) and `last` (--until) are spelled otherwise.

    Example:
        >>> ReadOptions(sheet="Plan", mapping={"masks": "icf"}, dates="dmy").dates
        'dmy'
    """

    # Programs may give these by position, so a new one goes last.
    sheet: str | None = _option(Takes.NAME, "The sheet to read, if there are several.", "NAME")
    model: str | None = _option(Takes.NAME, "The model, if the headers do not show it.")
    mapping: Mapping[str, str] = _option(Takes.BY_HEADER, "Name a column, or `ignore` it.", "HEADER=SYMBOL")
    dates: str | None = _choice("dmy mdy ymd swapped", "How to read dates such as 01/02/21.")
    decimal: str | None = _choice("point comma", "How to read text such as 1,500.")
    encoding: str | None = _option(Takes.NAME, "A text file's encoding, if it is guessed wrongly.", "NAME")
    trust: str | None = _choice(
        "stored formulas", "Which to follow where a formula gives another value than the file stores."
    )
    unit: Mapping[str, str] = _option(Takes.BY_HEADER, "A column's unit, such as % or thousands.", "HEADER=UNIT")
    year: int | None = _option(Takes.YEAR, "The year of the earliest date, if the dates have none.", "YEAR")
    weeks: str | None = _choice(
        "iso mmwr starting ending", "How weeks are numbered, or whether a week's date starts or ends it."
    )
    where: Mapping[str, str | Sequence[str]] = _option(
        Takes.SEVERAL_BY_HEADER, "Read only these rows of counts. It repeats.", "HEADER=VALUE", counts=True
    )
    add_up: bool = _option(Takes.SWITCH, "Add up the counts that share a date.", counts=True)
    line_list: bool = _option(Takes.SWITCH, "Count the rows: each is one case.", counts=True)
    missing: str | None = _choice("zero unknown", "What a day with no count is.", counts=True)
    step: str | None = _choice("day week", "What each count covers, if its dates do not show that.", counts=True)
    column: str | None = _option(Takes.NAME, "The column of counts, if there are several.", "HEADER", counts=True)
    cumulative: bool | None = _option(Takes.YES_OR_NO, "Whether the counts are running totals.", counts=True)
    first: date | int | None = _option(Takes.MOMENT, "The first day of counts to use.", "DATE|DAY", counts=True)
    last: date | int | None = _option(Takes.MOMENT, "The last day of counts to use.", "DATE|DAY", counts=True)
    incomplete: int | None = _option(
        Takes.DAYS, "How many of the last days are incomplete. [default: as the counts show]", "DAYS", counts=True
    )
    leave_out: Mapping[str, str | Sequence[str]] = _option(
        Takes.SEVERAL_BY_HEADER, "Leave out these rows of counts. It repeats.", "HEADER=VALUE", counts=True
    )
    repeats: str | None = _choice("drop add", "What to do with a row that is a copy of another.", counts=True)
    suppressed: str | None = _choice("zero unknown", "What a count such as <5 or * is.", counts=True)
    values: str | None = _option(Takes.NAME, "The column of values, if a block of inputs has several.", "HEADER")
    equations: str | None = _choice("ours sheet", "Whose equations to run: ours, or the formulas of the sheet itself.")

    def __post_init__(self) -> None:
        """Names of sheets, models, columns and encodings are checked where the valid ones are known."""
        for name, declared in DECLARATIONS.items():
            object.__setattr__(self, name, _checked(name, declared, getattr(self, name)))

    def or_else(self, earlier: "ReadOptions") -> "ReadOptions":
        """With the answers that an earlier run was given about a sheet of inputs, unless they are given anew."""
        return replace(
            self,
            mapping={**earlier.mapping, **self.mapping},
            unit={**earlier.unit, **self.unit},
            **{
                name: getattr(self, name) or getattr(earlier, name)
                for name in ("dates", "decimal", "year", "weeks", "trust", "values")
            },
        )

    def with_answer(self, answer: Option) -> "ReadOptions":
        """Answers about different headers add up. Any other replaces the one before."""
        value: Any = answer.value
        if isinstance(value, Mapping):
            value = {**getattr(self, answer.name), **value}
        return replace(self, **{answer.name: value})


DECLARATIONS: dict[str, Declaration] = {each.name: each.metadata["declaration"] for each in fields(ReadOptions)}


def asking_all_at_once(read: Callable[[ReadOptions], Read], options: ReadOptions) -> Read:
    """A reader stops at its first question. Read on with the likeliest answer, only to find the next ones."""
    try:
        return read(options)
    except InputError as error:
        problems = [*error.problems, *_follow_ups(read, options, error.problems)]
        raise InputError(problems, error.file) from error.__cause__


def _follow_ups(read: Callable[[ReadOptions], object], options: ReadOptions, asked: list[Problem]) -> list[Problem]:
    found: list[Problem] = []
    latest, tried = asked, [options]
    while True:
        for problem in latest:
            if (answer := problem.likeliest) and answer.name in DECLARATIONS:
                options = options.with_answer(answer)
        if options in tried:
            return [replace(problem, is_follow_up=True) for problem in found]
        tried.append(options)
        try:
            read(options)
            latest = []
        except InputError as error:
            latest = [problem for problem in error.problems if problem not in asked + found]
            found += latest


def _checked(name: str, declared: Declaration, given: object) -> object:
    match declared.takes:
        case Takes.NAME:
            return _of_type(name, given, str | None, "a name, as text")
        case Takes.CHOICE:
            return _chosen(name, given, declared.choices)
        case Takes.SWITCH:
            return _of_type(name, given, bool, "True or False")
        case Takes.YES_OR_NO:
            return None if given is None else bool(given)
        case Takes.YEAR:
            return _year(given)
        case Takes.DAYS:
            return _days(name, given)
        case Takes.MOMENT:
            return _moment(name, given)
        case Takes.BY_HEADER:
            return {header: str(value) for header, value in _by_header(name, given).items()}
        case Takes.SEVERAL_BY_HEADER:
            return {header: _one_or_several(value) for header, value in _by_header(name, given).items()}


def _of_type(name: str, given: object, kind: type | UnionType, in_words: str) -> object:
    if not isinstance(given, kind):
        raise InputError(Message(ReadOption(name), f" takes {in_words}, not {given!r}."))
    return given


def _chosen(name: str, given: object, choices: Sequence[str]) -> str | None:
    if given is None or given == "":
        return None
    word = str(given).strip().lower()
    word = _OTHER_SPELLINGS.get(word, word)
    if word not in choices:
        answers = one_of(ReadOption(name, each) for each in choices)
        raise InputError(Message(f"{name} cannot be {given!r}. Give ", answers, "."))
    return word


def _days(name: str, given: object) -> int | None:
    if given is None or given == "":
        return None
    if not str(given).strip().isdecimal():
        raise InputError(Message(ReadOption(name), f" takes a whole number of days, 0 or more, not {given!r}."))
    return int(str(given))


def _moment(name: str, given: object) -> date | int | None:
    """Text must have the year first, since 01/02/2021 could be either of two days."""
    if given is None or given == "":
        return None
    text = str(given).strip()
    try:
        return int(text) if text.isdecimal() else datetime.fromisoformat(text.replace("/", "-")).date()
    except ValueError:
        what = f" takes the number of a day, or a date such as 2021-01-31, not {given!r}."
        raise InputError(Message(ReadOption(name), what)) from None


def _by_header(name: str, given: object) -> dict[str, object]:
    if not isinstance(given, Mapping | None):
        raise InputError(Message(ReadOption(name), f" takes a dictionary by header, not {given!r}."))
    return {str(header): value for header, value in (given or {}).items()}


def _one_or_several(given: object) -> str | tuple[str, ...]:
    if isinstance(given, list | tuple | set):
        return tuple(map(str, given))
    return str(given)


def _year(given: object) -> int | None:
    if given is None or given == "":
        return None
    text = str(given).strip()
    if not (text.isdecimal() and FIRST_YEAR <= int(text) <= LAST_YEAR):
        raise InputError(Message(ReadOption("year"), f" takes a year from {FIRST_YEAR} to {LAST_YEAR}, not {given!r}."))
    return int(text)
