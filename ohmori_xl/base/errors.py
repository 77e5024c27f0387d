"""What can go wrong, as data: where it is, what to do, and the options that would settle it."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches

from ohmori_xl.base.hints import Hint, Message, Option, in_python, joined, options_in, reworded
from ohmori_xl.base.wording import counted, listed

_PARTICULARS = re.compile(r"'[^']*'|\S+![A-Z]+\d+|[A-Z]+\d+ \(line \d+\)|(?<![A-Za-z])-?\d[\d,.e+-]*")


class OhmoriError(Exception):
    """The base of every error that this package raises on purpose."""

    @property
    def message(self) -> str:
        """With its hints, for each way in to word as it needs."""
        return self.args[0] if self.args else ""

    def __str__(self) -> str:
        return in_python(self.message)


class OhmoriWarning(UserWarning):
    """Something that the user should know about a result."""


@dataclass(frozen=True, repr=False)
class Problem:
    """One fault or question: its place (a cell or an option, if it has one), then its cause and remedy."""

    where: str
    message: str
    is_follow_up: bool = False  # it arises once the questions before it have their likeliest answers

    @property
    def what(self) -> str:
        return in_python(self.message)

    @property
    def choices(self) -> list[Option]:
        """The answers on offer, if it is a question. Each has the `name` of an option, and a `value` for it."""
        return [option for option in options_in(self.message) if option.value is not None]

    @property
    def likeliest(self) -> Option | None:
        """The first of the choices, unless the file speaks for another."""
        return min(self.choices, key=lambda choice: (True, None, False).index(choice.is_likely), default=None)

    @property
    def line(self) -> str:
        return Message(f"{self.where}: ", self.message) if self.where else self.message

    def __str__(self) -> str:
        return in_python(self.line)

    def __repr__(self) -> str:
        return f"Problem(where={self.where!r}, what={self.what!r})"


class InputError(OhmoriError):
    """The inputs cannot be used. Every fault found is in `problems`."""

    def __init__(self, problems: str | Iterable[Problem], file: str = "") -> None:
        self.problems = [Problem("", problems)] if isinstance(problems, str) else list(problems)
        self.file = file
        super().__init__(self.problems, file)

    @property
    def message(self) -> str:
        prefix = f"{self.file}: " if self.file else ""
        lines = [problem.line for problem in self.problems]
        if len(lines) == 1:
            return Message(prefix, lines[0])
        if any(problem.is_follow_up for problem in self.problems):
            heading = f"{len(lines)} things to settle. Each assumes the likeliest answers to those above it."
        else:
            heading = f"{len(lines)} problems"
        return joined("\n  ", [prefix + heading, *lines])


class OutputError(OhmoriError):
    """A file could not be written. Whatever was there before is unchanged."""


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """Answer an unknown name with the nearest valid one, and the rest."""
    names = list(valid)
    close = [each for each in names if each.casefold() == name.casefold()] or get_close_matches(name, names, n=1)
    guess = f" Did you mean {close[0]}?" if close else ""
    return InputError(f"there is no {kind} called '{name}'.{guess} Choose from: {', '.join(names)}.")


@contextmanager
def in_file(name: object) -> Iterator[None]:
    """Name the file in any InputError raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(error.problems, error.file or str(name)) from error.__cause__


@contextmanager
def answered_by(name: str, other: Callable[[object], Option]) -> Iterator[None]:
    """For a command with two files: within, a question about one option is answered by another, given its value."""

    def redirected(hint: Hint) -> Hint:
        if isinstance(hint, Option) and hint.name == name:
            return replace(other(hint.value), is_likely=hint.is_likely, is_a_guess=hint.is_a_guess)
        return hint

    try:
        yield
    except InputError as error:
        problems = (replace(each, message=reworded(each.message, redirected)) for each in error.problems)
        raise InputError(problems, error.file) from error.__cause__


def once_each(problems: Iterable[Problem]) -> list[Problem]:
    kinds: dict[str, list[Problem]] = {}
    for problem in dict.fromkeys(problems):
        kinds.setdefault(_PARTICULARS.sub("", problem.message), []).append(problem)
    found = []
    for first, *others in kinds.values():
        found += [_with_count(first, others)] if len(others) > 1 else [first, *others]  # two are as short as one
    return found


def _with_count(first: Problem, others: list[Problem]) -> Problem:
    places = [problem.where for problem in others if problem.where]
    more = f" The same goes for {counted(len(others), 'more cell')}" + (f": {listed(places, 3)}." if places else ".")
    return Problem(first.where, first.message + more)
