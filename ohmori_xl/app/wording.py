"""Messages, numbers and command lines, as the page shows them."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from ohmori_xl.app.documents import ANSWERABLE, without_folders
from ohmori_xl.base.hints import Command, Hint, Message, Option, options_in, parts_of, quoted, reworded
from ohmori_xl.base.wording import counted, listed, number
from ohmori_xl.engine.definition import Unit
from ohmori_xl.methods.compare import day_name, people, percent

MOST_BUTTONS = 12  # for one question; more choices make a list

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
}
_AT_THE_SIDE = ("days", "start", "model")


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


def worded(message: str) -> str:
    return without_folders(reworded(_abridged(message), _hint_in_words))


def _abridged(message: str) -> str:
    """A long run of choices is left to the list under the message."""
    parts = parts_of(message)
    for name, count in Counter(option.name for option in answerable(message)).items():
        if count > MOST_BUTTONS:
            places = [place for place, part in enumerate(parts) if isinstance(part, Option) and part.name == name]
            return Message(*parts[: places[0]], "the list below", *parts[places[-1] + 1 :])
    return message


def _hint_in_words(hint: Hint) -> str:
    """What the page has no control for is left to the command line."""
    if isinstance(hint, Command) or hint.name not in (*LABELS, *ANSWERABLE):
        return hint.as_flag()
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


_OF_MESSAGES = (worded, answerable, label, as_answer, listed)
_OF_NUMBERS = (figure, number, people, percent, counted, day_name)
FILTERS: dict[str, Callable[..., Any]] = {each.__name__: each for each in (*_OF_MESSAGES, *_OF_NUMBERS)}
