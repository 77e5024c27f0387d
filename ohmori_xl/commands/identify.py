"""What a file is for, as far as its cells show. Nothing is evaluated, and the user may know better."""

from enum import StrEnum

from ohmori_xl.base.errors import in_file
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.sources import Source, opened
from ohmori_xl.reading.inputs.reader import holds_inputs
from ohmori_xl.reading.inputs.sheet_choice import Finder


class Purpose(StrEnum):
    INPUTS = "inputs"
    FORMULAS = "formulas"  # someone's own spreadsheet of a model
    COUNTS = "counts"


def identify(source: Source, options: ReadOptions) -> Purpose:
    book = opened(source, options)
    if options.equations == "sheet":
        return Purpose.INPUTS
    with in_file(book.name):
        finder = Finder(book, options)
        live_tables = (table for table in finder.tables.values() if table.is_live)
        if not finder.stamp and not all(map(finder.is_another_model, live_tables)):
            return Purpose.FORMULAS
        return Purpose.INPUTS if holds_inputs(book, options) else Purpose.COUNTS
