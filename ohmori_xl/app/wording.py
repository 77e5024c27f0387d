"""Messages, numbers and command lines, as the page shows them."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ohmori_xl.app.documents import ANSWERABLE, without_folders
from ohmori_xl.base.hints import Command, Hint, Message, Option, options_in, parts_of, quoted
from ohmori_xl.base.wording import counted, listed, number
from ohmori_xl.engine.definition import Model, Unit, title_of
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.methods.compare import date_name, day_name, days_between, people, percent
from ohmori_xl.models import MODELS
from ohmori_xl.reading.changes import parse_day
from ohmori_xl.reading.tables.numbers import BadValue

MOST_BUTTONS = 12  # for one question; more choices make a list

_WHEN_TO_CHOOSE = {
    "ohmori": "Follows the papers. To plan for a real place, choose the planning model.",
    "planning": "For a real place: it has hospital beds and vaccine doses.",
    "seir": "A textbook model, with no deaths. For policies, choose the planning model.",
    "rn-excel": "Reported cases from R alone. For policies, choose the planning model.",
    "siqr": "For quarantine in one wave. For policies, choose the planning model.",
}

# How messages that are shared with the command line name days: `icf@30..60`, `day 120 (2021-04-30)`, `days 6 to 56`.
_MOMENT = r"\d{4}-\d\d-\d\d|\d+"
_TARGET = re.compile(rf"(\w+)@({_MOMENT})(?:\.\.({_MOMENT}))?")
_DAY = r"(\d{1,2},\d{3}|\d{1,5})\b(?: \(\d{4}-\d\d-\d\d\))?"
_DAYS = re.compile(rf"\b[Dd]ays? {_DAY}(?: to (?:day )?{_DAY}|((?:, \d+(?=[,.] |\.$| and ))+))?")

# Where they name an input or a result: `rp is 14`, `from lp to 365`, `0 to TN1.`. Quoted text is the user's own.
_SYMBOL = re.compile(
    r"“[^”]*”|'[^' ]*'|\b(\w+)(?= (?:is|has|from|holds|overlaps|replaces|on the same)\b| to \d)"
    r"|(?:(?<=\d to )|(?<=change to )|(?<=changes to ))(\w+)"
)

# What the page calls the control for an option.
LABELS = {
    "days": "Days to run",
    "start": "Date of day 1",
    "model": "Model",
    "population": "Population",
    "sheet": "Sheet",
    "column": "Column",
    "mapping": "Name a column",
    "where": "Rows",
    "leave_out": "Leave out",
    "unit": "Give a unit",
    "year": "Year",
    "encoding": "Encoding",
    "first": "From",
    "last": "Until",
    "serial_interval": "Serial interval",
    "reported": "Reported, %",
    "immune": "Immune at first, %",
    "formulas": "Download live workbook",
}
_AT_THE_SIDE = ("days", "start", "model")
SOLVER_LABELS = {
    "low": "Between",
    "high": "And",
    "ramp_from": "A ramp from",
    "first": "From",
    "last": "To",
    "limit": "Target",
}


def solver_label(name: str) -> str:
    return SOLVER_LABELS[name]


def label(option: Option) -> str:
    """The words on its button or box."""
    if option.label:
        return option.label
    match option.value:
        case None | True:
            return LABELS.get(option.name, option.name.replace("_", " ").capitalize())
        case False:
            return f"Not {option.name}"
        case Mapping() as pairs:
            return ", ".join(f"{key}: {value}" for key, value in pairs.items())
    return str(option.value)


def as_answer(option: Option) -> str:
    """`Sheet: Inputs`."""
    is_switch = isinstance(option.value, bool)
    return label(option) if is_switch else f"{label(Option(option.name))}: {label(option)}"


def when_to_choose(model: Model) -> str:
    return _WHEN_TO_CHOOSE.get(model.ours.name, "") if model.ours.lifted is None else "The sheet's own formulas."


def worded(message: str, scenario: Scenario | None = None) -> str:
    """With the page's controls for flags. If it is about a scenario, with dates and names for days and symbols."""
    parts = []
    for part in parts_of(_abridged(message)):
        if not isinstance(part, str):
            parts.append(_hint_in_words(part))
        else:
            parts.append(_with_names(with_dates(part, scenario), scenario.model) if scenario else part)
    return without_folders("".join(parts))


def sentence(text: str, scenario: Scenario | None = None) -> str:
    """With a capital, unless it begins with a symbol."""
    is_symbol = scenario and text.partition(" ")[0] in {*scenario.model.columns, "doubling"}
    return text if is_symbol else text[:1].upper() + text[1:]


def _with_names(text: str, model: Model) -> str:
    def name(match: re.Match[str]) -> str:
        symbol = match[1] or match[2]
        column = model.inputs.get(symbol) or model.results.get(symbol)
        return f"“{column.name}”" if column and column.name != symbol else match[0]

    return _SYMBOL.sub(name, text)


def with_dates(text: str, scenario: Scenario) -> str:
    text = _TARGET.sub(partial(_target_in_words, scenario), text)
    return _DAYS.sub(partial(_days_as_dates, scenario), text) if scenario.start else text


def _target_in_words(scenario: Scenario, match: re.Match[str]) -> str:
    symbol, *moments = match.groups()
    try:
        first, *rest = (parse_day(each, scenario.start) for each in moments if each)
    except BadValue:
        return match[0]
    return f"{symbol} from {days_between(scenario, first, rest[0]) if rest else day_name(scenario, first)}"


def _days_as_dates(scenario: Scenario, match: re.Match[str]) -> str:
    first, last, others = match.groups()
    days = [int(each.replace(",", "")) for each in (first, last, *re.findall(r"\d+", others or "")) if each]
    if last:
        return days_between(scenario, *days)
    return match[0] if days == [1] else ", ".join(day_name(scenario, day) for day in days)  # "day 1" is a name


def _abridged(message: str) -> str:
    """A long run of choices is left to the list under the message."""
    parts = parts_of(message)
    for name, count in Counter(option.name for option in answerable(message)).items():
        if count > MOST_BUTTONS:
            places = [place for place, part in enumerate(parts) if isinstance(part, Option) and part.name == name]
            return Message(*parts[: places[0]], "the list below", *parts[places[-1] + 1 :])
    return message


def _hint_in_words(hint: Hint) -> str:
    """What the page has no control for is left to the command line, and said to be."""
    if isinstance(hint, Command):
        return f"“{LABELS['formulas']}”" if hint.name == "template" else f"the command line's “{hint.name}”"
    if hint.name == "changes" and isinstance(hint.value, Mapping):
        return f"{listed(f'{symbol} at {value}' for symbol, value in hint.value.items())}, on the command line"
    if hint.name not in (*LABELS, *ANSWERABLE):
        return f"the command line's option for {hint.name.replace('_', ' ')}"
    if hint.name == "model" and hint.value in MODELS and not hint.label:
        return f"“{MODELS[str(hint.value)].title}”"
    if hint.name in _AT_THE_SIDE and hint.value is not None:
        return f"“{as_answer(hint)}”"
    return f"“{label(hint)}”"


def answerable(message: str) -> list[Option]:
    """The options in a message that the page can give."""
    return [option for option in options_in(message) if option.name in ANSWERABLE]


def figure(value: float | None, unit: Unit) -> str:
    return "none" if value is None else f"{value:z,.{unit.figure_decimals}f}"


def command_line(name: str, *words: str | Option) -> str:
    """A plain word is a file's name."""
    spelled = (word.as_flag() if isinstance(word, Option) else _file_argument(word) for word in words)
    return " ".join(["ohmori-xl", name, *spelled])


def _file_argument(name: str) -> str:
    return quoted(f"./{name}" if name.startswith("-") else name)


_OF_MESSAGES = (
    worded,
    with_dates,
    solver_label,
    sentence,
    when_to_choose,
    title_of,
    answerable,
    label,
    as_answer,
    listed,
)
_OF_NUMBERS = (figure, number, people, percent, counted, day_name, date_name)
FILTERS: dict[str, Callable[..., Any]] = {each.__name__: each for each in (*_OF_MESSAGES, *_OF_NUMBERS)}
