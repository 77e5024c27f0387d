"""Reads rows as a file would be read, and follows the remedies that questions offer."""

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path

import pytest

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.files.opening import book_from_bytes, open_book
from ohmori_xl.reading.counts.reader import read_counts
from ohmori_xl.reading.inputs.reader import read_inputs

CASES = Path(__file__).parents[1] / "cases"
_READ_OPTIONS = {each.name for each in fields(ReadOptions)}


def book_of(source, delimiter=","):
    """From a path, rows, or CSV text in which ` / ` ends a line."""
    if isinstance(source, Path):
        return open_book(source)
    if isinstance(source, str):
        return book_from_bytes(source.replace(" / ", "\n").encode(), Path("a.csv"))
    if not isinstance(source, list):
        return source
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(source)
    return book_from_bytes(text.getvalue().encode(), Path("a.csv"))


def counts_of(source, column=None, cumulative=None, **options):
    return read_counts(book_of(source), ReadOptions(column=column, cumulative=cumulative, **options))


def inputs_of(source, **options):
    return read_inputs(book_of(source), ReadOptions(**options))


def steps_of(source, **options):
    """The inputs that a file gives, as `{symbol: {day: value}}`."""
    inputs = inputs_of(source, **options)
    given = {symbol for each in inputs.sheets for symbol in each.given}
    return {symbol: inputs.scenario.steps(symbol) for symbol in inputs.scenario.values if symbol in given}


@dataclass
class Question:
    text: str
    answers: list = field(default_factory=list)  # each as arguments to add


def question(read, source, **given):
    with pytest.raises(InputError) as raised:
        read(source, **given)
    choices = [choice for problem in raised.value.problems for choice in problem.choices]
    return Question(str(raised.value.message), [with_answer(given, choice) for choice in choices])


def with_answer(given, choice):
    is_merged = isinstance(choice.value, Mapping)
    return given | {choice.name: {**given.get(choice.name, {}), **choice.value} if is_merged else choice.value}
