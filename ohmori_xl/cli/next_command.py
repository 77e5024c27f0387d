"""The whole command to paste after a refusal: what was typed, with the likeliest answer to each question."""

from collections.abc import Mapping
from typing import NamedTuple

import click

from ohmori_xl.base.errors import InputError, OhmoriError, Problem
from ohmori_xl.base.hints import quoted


class _Piece(NamedTuple):
    """An option with its value, or a word by itself."""

    words: list[str]
    option: click.Option | None = None

    @property
    def subject(self) -> tuple[str | None, str] | None:
        """A new piece replaces those with the same. `--where age=0-9` does not replace `--where area=North`."""
        if self.option is None:
            return None
        if not self.option.multiple:
            return self.option.name, ""
        value = self.words[-1]
        header = value.rpartition("=")[0] if self.option.name in ("mapping", "unit") else value.partition("=")[0]
        return self.option.name, header.strip().casefold()

    @property
    def text(self) -> str:
        flags = 1 if self.option or self.words == ["--"] else 0
        return " ".join([*self.words[:flags], *map(quoted, self.words[flags:])])


def next_command(command: click.Command, typed: list[str], error: OhmoriError) -> str:
    """With a line to introduce it. Empty if the refusal offers nothing that this command takes."""
    options = {
        flag: each
        for each in command.params
        if isinstance(each, click.Option)
        for flag in (*each.opts, *each.secondary_opts)
    }
    problems = error.problems if isinstance(error, InputError) else [Problem("", error.message)]
    given = _pieces(typed, options)
    pieces, is_complete = given, True
    for problem in problems:
        likeliest = problem.likeliest
        answer = _pieces(likeliest.as_words(), options) if likeliest and not likeliest.is_a_guess else []
        if answer and all(piece.option for piece in answer):
            pieces = _with(answer, pieces)
        else:
            is_complete = False
    if {piece.text for piece in pieces} == {piece.text for piece in given}:
        return ""
    advice = "Check each answer in this command, then run it:"
    if any(problem.likeliest and problem.likeliest.is_likely is False for problem in problems):
        advice = "The file does not support this command. Run it only if you are sure of each answer in it:"
    elif not is_complete:
        advice = "Settle the rest first. Then check each answer in this command, and run it:"
    return f"{advice}\n  ohmori-xl {command.name} {' '.join(piece.text for piece in pieces)}"


def _with(answer: list[_Piece], pieces: list[_Piece]) -> list[_Piece]:
    settled = {piece.subject for piece in answer}
    kept = [piece for piece in pieces if piece.subject not in settled]
    end = kept.index(_Piece(["--"])) if _Piece(["--"]) in kept else len(kept)
    return kept[:end] + answer + kept[end:]


def _pieces(words: list[str], options: Mapping[str, click.Option]) -> list[_Piece]:
    pieces: list[_Piece] = []
    remaining = iter(words)
    for word in remaining:
        if word == "--":  # only files follow
            return [*pieces, _Piece([word]), *(_Piece([each]) for each in remaining)]
        flag, sign, value = word.partition("=")
        option = options.get(flag)
        if option is None:
            pieces.append(_Piece([word]))
        elif option.is_flag:
            pieces.append(_Piece([flag], option))
        else:
            pieces.append(_Piece([flag, value if sign else next(remaining, "")], option))
    return pieces
