"""What each format of a model added to the one before. See docs/workbook-format.md.

Nothing that has had a place ever moves, so the user's references to it hold. What a later format adds goes after all
that came before, and migrating a workbook is just writing it there.
"""

from typing import NamedTuple

from ohmori_xl.engine.definition import Figure, Input, Model, Result, Setting


class Migration(NamedTuple):
    """What a model's workbooks gained: figures by key, and settings and columns by symbol."""

    to_format: int
    model: str
    added: tuple[str, ...]


MIGRATIONS: list[Migration] = []


class Edition(NamedTuple):
    """The parts of a model that came with one format."""

    format: int
    figures: list[Figure]
    settings: list[Setting]
    inputs: list[Input]
    results: list[Result]


def newest_format(model_name: str) -> int:
    """Each model counts its own formats, so that a change to one does not shut older versions out of the others."""
    return max((each.to_format for each in MIGRATIONS if each.model == model_name), default=1)


def format_that_added(name: str, model: Model) -> int:
    return next((each.to_format for each in MIGRATIONS if each.model == model.name and name in each.added), 1)


def editions(model: Model) -> list[Edition]:
    """Oldest first. The first holds whatever no migration names."""
    formats = sorted({1, *(each.to_format for each in MIGRATIONS if each.model == model.name)})
    return [
        Edition(
            number,
            figures=[each for each in model.figures if format_that_added(each.key, model) == number],
            settings=[each for each in model.settings if format_that_added(each.symbol, model) == number],
            inputs=[each for each in model.inputs.values() if format_that_added(each.symbol, model) == number],
            results=[each for each in model.results.values() if format_that_added(each.symbol, model) == number],
        )
        for number in formats
    ]
