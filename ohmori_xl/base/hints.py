"""Messages that point to an option without knowing how the user gives options.

As flags, they are quoted so that they can be pasted unchanged into the Command Prompt, PowerShell or bash.

Double quotes are all that the three have in common, and each still acts on a few characters inside them. Those are
written as `{U+0024}`, which the command line reads back.

    Message("Lengthen the run with ", Option("days"), ".")

reads `--days` on the command line and `days=` in Python, and a page can show a control for it.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self, TypeAlias

from ohmori_xl.base.patterns import when_needed

_PLAIN = when_needed(r"[A-Za-z0-9_][A-Za-z0-9_./:=@+-]*")
_ACTIVE = when_needed(
    r"""
      ["$`!“”„\x00-\x1f]    # to bash or PowerShell
    | \\(?=\\|\Z)           # would escape what follows it
    | %(?=\w+%)             # a variable of the Command Prompt
    | \{(?=U\+)             # would pass for one of our escapes
    """,
    re.VERBOSE,
)
_ESCAPE = when_needed(r"\{U\+([0-9A-CEF][0-9A-F]{3}|[1-9A-F][0-9A-F]{4})\}")

# Any other option's flag is its name, with hyphens.
_FLAGS = {"mapping": "--map", "changes": "--set", "first": "--from", "last": "--until", "output": "-o"}
_FLAGS_FOR_FALSE = {"cumulative": "--daily"}


def quoted(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    return '"{}"'.format(_ACTIVE.sub(lambda match: f"{{U+{ord(match[0]):04X}}}", word))


def unescaped(word: str) -> str:
    """A word as it was before `quoted`, once the shell has taken the quotes off."""
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), word)


@dataclass(frozen=True)
class Option:
    """An option, named as in the Python API. With a value, it is a complete answer that the user may choose."""

    name: str
    value: object = None
    label: str = field(default="", compare=False)  # the answer in plain words, if its value is not
    is_likely: bool | None = field(default=None, compare=False)  # if the file speaks for this answer or against it
    is_a_guess: bool = field(default=False, compare=False)  # we cannot tell, so it is in no command to paste

    def likely(self) -> Self:
        return replace(self, is_likely=True)

    def unlikely(self) -> Self:
        return replace(self, is_likely=False)

    def as_words(self) -> list[str]:
        """As a program gets them from the command line."""
        flag = _FLAGS.get(self.name, f"--{self.name.replace('_', '-')}")
        match self.value:
            case None | True:
                return [flag]
            case False:
                return [_FLAGS_FOR_FALSE[self.name]]
            case Mapping() as settings if self.name == "settings":
                return [word for symbol, choice in settings.items() for word in (f"--{symbol}", str(choice))]
            case Mapping() as pairs:
                texts = [f"{key}={each}" for key, value in pairs.items() for each in _each(value)]
                return [word for text in texts for word in (flag, text)]
        return [flag, str(self.value)]

    def as_flag(self) -> str:
        words = self.as_words()
        return " ".join(quoted(word) if place % 2 else word for place, word in enumerate(words))

    def as_python(self) -> str:
        value = self.value.isoformat() if isinstance(self.value, date) else self.value
        return f"{self.name}={'...' if value is None else repr(value)}"


def _each(value: object) -> Iterable[object]:
    return value if isinstance(value, list | tuple) else [value]


@dataclass(frozen=True)
class ReadOption(Option):
    """One of the fields of ReadOptions."""

    def as_python(self) -> str:
        return f"ReadOptions({super().as_python()})"


@dataclass(frozen=True)
class Command:
    """Another command, as a remedy."""

    name: str

    def as_flag(self) -> str:
        return f"`ohmori-xl {self.name}`"

    def as_python(self) -> str:
        return f"ohmori_xl.{self.name}()"


Hint: TypeAlias = Option | Command


class Message(str):
    """Text with hints in it. As a plain string it has the command line's wording, which workbooks show too.

    Build on one with `Message(...)` or `+`. An f-string or `str.join` keeps that wording and loses the hints.
    """

    parts: tuple[str | Hint, ...]

    def __new__(cls, *pieces: str | Hint) -> "Message":
        parts = tuple(part for piece in pieces for part in parts_of(piece))
        message = super().__new__(cls, "".join(part if isinstance(part, str) else part.as_flag() for part in parts))
        message.parts = parts
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __reduce__(self) -> tuple[object, ...]:
        return Message, self.parts


def parts_of(piece: str | Hint) -> tuple[str | Hint, ...]:
    return piece.parts if isinstance(piece, Message) else (piece,)


def joined(separator: str, pieces: Iterable[str | Hint]) -> Message:
    return Message(*[each for piece in pieces for each in (separator, piece)][1:])


def one_of(choices: Iterable[str | Hint]) -> Message:
    """`A, B or C`."""
    *others, last = choices
    return Message(joined(", ", others), " or ", last) if others else Message(last)


def options_in(text: str) -> list[Option]:
    return [part for part in parts_of(text) if isinstance(part, Option)]


def reworded(text: str, word: Callable[[Hint], str | Hint]) -> Message:
    """With each hint replaced by words, or by another hint."""
    return Message(*(part if isinstance(part, str) else word(part) for part in parts_of(text)))


def in_python(text: str) -> str:
    return str(reworded(text, lambda hint: hint.as_python()))


def as_json(text: str) -> list[object]:
    return [part if isinstance(part, str) else [type(part).__name__, vars(part)] for part in parts_of(text)]


def from_json(parts: Iterable[Any]) -> Message:
    kinds = {kind.__name__: kind for kind in (Option, ReadOption, Command)}
    return Message(*(part if isinstance(part, str) else kinds[part[0]](**part[1]) for part in parts))
