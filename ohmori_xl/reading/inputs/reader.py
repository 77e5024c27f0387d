"""From a book to checked inputs. One that we wrote may hold them twice: on our sheet, and on the user's."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ohmori_xl.base.errors import InputError, Problem, in_file, once_each, unknown_name
from ohmori_xl.base.hints import Message, Option, ReadOption
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.checks import problems_in
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.files.opening import open_book
from ohmori_xl.files.references import Place
from ohmori_xl.format.edits import edited_results
from ohmori_xl.format.formulas import is_our_input_formula
from ohmori_xl.format.stamp import MODEL_SHEET, Stamp, has_title
from ohmori_xl.models import MODELS
from ohmori_xl.reading.inputs.model_choice import with_added_inputs
from ohmori_xl.reading.inputs.own_sheet import (
    first_difference,
    is_regular,
    read_own_sheet,
    reconcile,
    settings_from_summary,
    stamp_from_cells,
    untouched_links,
    written_layout,
)
from ohmori_xl.reading.inputs.sheet import SheetInputs
from ohmori_xl.reading.inputs.sheet_choice import Finder, ask_for_sheet
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.inputs.wiring import NotOurModel
from ohmori_xl.reading.tables.cells import CellReader

if TYPE_CHECKING:
    from ohmori_xl.lifting.check import Lifting

__all__ = ["Finder", "Inputs", "holds_inputs", "read_file", "read_inputs", "require_valid"]


@dataclass(eq=False)
class Inputs:
    """A scenario, with all that is needed to write it back where it came from."""

    scenario: Scenario
    reader: CellReader
    stamp: Stamp | None = None
    own: SheetInputs | None = None  # a Model sheet of ours
    source: SheetInputs | None = None  # a sheet in the user's own layout
    warnings: list[str] = field(default_factory=list)
    lifting: "Lifting | None" = None  # if the workbook has formulas of the user's own

    @property
    def book(self) -> Book:
        return self.reader.book

    @property
    def sheets(self) -> list[SheetInputs]:
        return [each for each in (self.source, self.own) if each]

    @property
    def ignored(self) -> list[str]:
        used = self.lifting.labels if self.lifting else ()
        headers = (header for each in self.sheets for header in each.ignored)
        return list(dict.fromkeys(header for header in headers if " ".join(header.split()) not in used))

    @property
    def is_own_sheet_live(self) -> bool:
        return bool(self.stamp and self.stamp.longest_period and self.own and self.own.table and self.own.table.is_live)

    @cached_property
    def edited(self) -> list[Place]:
        """The result cells of our Model sheet that are no longer as we wrote them."""
        if not (self.own and self.stamp):
            return []
        then = written_layout(self.own, self.stamp, self.book)
        return list(edited_results(self.own.sheet, self.own.columns, then, self.stamp))

    @property
    def edited_symbols(self) -> dict[str, Place]:
        """The results that have an equation of the user's, each with its first such cell."""
        symbols = {column: symbol for symbol, column in self.own.columns.items()} if self.own else {}
        cells = [place for place in self.edited if self.is_own_sheet_live or place.formula]
        return dict(reversed({symbols[place.column]: place for place in reversed(cells)}.items()))

    @property
    def unread(self) -> list[str]:
        """The titles, notes and other tables on the sheets that were read."""
        return [phrase for each in self.sheets for phrase in each.unread]

    @property
    def why_this_model(self) -> str:
        if not self.sheets:
            return "the sheet's own equations were asked for"
        if self.source and self.source.why_this_model:
            return self.source.why_this_model
        is_as_written = self.stamp.model == self.scenario.model.name if self.stamp else not self.reader.options.model
        return "the workbook was written for it" if is_as_written else "it was asked for"

    def origin(self, symbol: str) -> str:
        """The cells that an input or a setting was taken from, or "" if it has its default."""
        if (column := self.scenario.model.inputs.get(symbol)) and column.cell:
            return column.cell
        sheets = [each for each in self.sheets if symbol in each.given or each.locate(symbol, 1)]
        used = (
            each
            for each in sheets
            if symbol in each.scenario.settings or first_difference(self.scenario, each.scenario, symbol) is None
        )
        return next((each.origin(symbol) for each in (*used, *sheets)), "")

    def ignored_warning(self, but: Collection[str] = ()) -> list[str]:
        """For commands that do not print the inputs as understood."""
        ignored = [header for header in self.ignored if header not in but]
        return [f"Ignored, as not part of the model: {listed(ignored)}."] if ignored else []

    @property
    def remarks(self) -> list[str]:
        return self.warnings + self.ignored_warning()


def read_file(path: Path, options: ReadOptions) -> Inputs:
    return read_inputs(open_book(path, options.encoding), options)


def read_inputs(book: Book, options: ReadOptions) -> Inputs:
    with in_file(book.name):
        read = _read_with_the_sheets_equations if options.equations == "sheet" else _read_with_our_equations
        inputs = read(book, options)
        _require_version(inputs, options.values)
    if inputs.stamp and inputs.own:
        inputs.scenario = replace(inputs.scenario, fitted=inputs.stamp.fitted)
    inputs.warnings += book.warnings + [warning for each in inputs.sheets for warning in each.warnings]
    inputs.warnings += inputs.reader.warnings
    return inputs


def _read_with_our_equations(book: Book, options: ReadOptions) -> Inputs:
    inputs = _read_for_model_asked(book, options)
    if any(map(_has_own_formulas, inputs.sheets)):
        _lift(inputs, inputs.sheets)
    else:
        require_valid(inputs.scenario, inputs.sheets)
    if options.equations is None and (difference := _difference_in_equations(inputs)):
        what = f"The sheet's own equations {difference}. Ours were used. To run the sheet's, give "
        inputs.warnings.append(
            Message(what, ReadOption("equations", "sheet", label="Use the sheet's own formulas"), ".")
        )
    return inputs


def _has_own_formulas(found: SheetInputs) -> bool:
    """Among its inputs, or in columns of its own. It is quick, so that other workbooks pay nothing for lifting."""
    sheet, table = found.sheet, found.table
    constants = ((each.sheet, each.row, each.column) for each in found.constants.values())
    if any(Place(*each).formula for each in constants) or any(map(_has_own_formulas, found.parts)):
        return True
    if not (table and table.place.formulas):
        return False
    if not table.is_plain or found.in_table - found.columns.keys():
        return True
    cells = ((found.days.rows.get(day, 0), found.columns[s]) for s, days in found.own_cells.items() for day in days)
    is_rule = (not is_our_input_formula(sheet.formula(*cell) or "", *cell) for cell in cells if cell in sheet.formulas)
    return any(is_rule) or any(map(table.has_formulas, table.others))


def _lift(inputs: Inputs, sheets: Sequence[SheetInputs], results: Collection[str] = ()) -> None:
    from ohmori_xl.reading.inputs.own_formulas import OwnFormulas

    formulas = OwnFormulas(inputs.reader, inputs.scenario, sheets, results)
    require_valid(inputs.scenario, sheets, but=formulas.ruled_cells)
    inputs.lifting, inputs.scenario = formulas.lifted()


def _difference_in_equations(inputs: Inputs) -> str:
    if edited := inputs.edited_symbols:
        return f"differ from ours in {listed((f'{symbol} ({place.where})' for symbol, place in edited.items()), 4)}"
    if source := _live_source(inputs):
        from ohmori_xl.reading.inputs.own_formulas import differing_results

        return differing_results(inputs.reader, source)
    return ""


def _live_source(inputs: Inputs) -> SheetInputs | None:
    """A sheet of the user's that calculates results."""
    source = inputs.source
    is_live = source and any(part.table and part.table.is_live for part in (source, *source.parts))
    return source if is_live and inputs.book.package else None


def _read_with_the_sheets_equations(book: Book, options: ReadOptions) -> Inputs:
    """Columns of one of our models keep our symbols. A sheet of any other is read by its formulas alone."""
    from ohmori_xl.reading.inputs.own_formulas import daily_rows, of_another_model, results_to_lift

    try:
        inputs = _read_for_model_asked(book, options)
    except InputError as error:
        tables = [] if isinstance(error, NotOurModel) else Finder(book, options).tables.values()
        if any(table.is_ours or (table.is_live and table.names_the_model) for table in tables):
            raise
    else:
        if (source := _live_source(inputs)) and daily_rows(source):
            inputs = Inputs(source.scenario.lasting(source.days.last), inputs.reader, source=source)
            _lift(inputs, [source], results_to_lift(source, ()))
            return inputs
        if inputs.own and inputs.is_own_sheet_live:
            _lift(inputs, inputs.sheets, results_to_lift(inputs.own, inputs.edited_symbols))
            return inputs
        if inputs.own and not options.sheet:
            what = Message(
                "its results are fixed numbers, not formulas. Leave out ", ReadOption("equations", "sheet"), "."
            )
            raise InputError([Problem(inputs.own.sheet.name, what)])
    reader = CellReader(book, options)
    lifting, scenario = of_another_model(reader)
    return Inputs(scenario, reader, lifting=lifting)


def _read_for_model_asked(book: Book, options: ReadOptions) -> Inputs:
    """A workbook that we wrote for one model may be run with a model that extends it."""
    stamp, asked = Stamp.of(book), MODELS.get(options.model or "")
    if not (stamp and asked and asked.extends and asked.extends.name == stamp.model):
        return _read_best_sheet(Finder(book, options))
    inputs = _read_best_sheet(Finder(book, replace(options, model=None)))
    inputs.scenario = with_added_inputs(inputs.scenario, asked, inputs.sheets, inputs.reader)
    if "Forecast" in stamp.sheets:
        _carry_over_forecast(inputs, stamp)
    return inputs


def _carry_over_forecast(inputs: Inputs, stamp: Stamp) -> None:
    """A short forecast is being run as a plan."""
    what = (
        "This forecast holds only reported cases, and lets their trend fade, so it understates beds and overstates "
        "what vaccination does. For a plan, forecast again with "
    )
    inputs.warnings.append(Message(what, Option("model", "planning"), " and ", Option("reported"), "."))
    fewest = inputs.scenario.values["P_min"]
    if not stamp.fitted and (fewest == inputs.scenario.model.inputs["P_min"].default).all():
        fewest[:] = 1e-9  # earlier releases began it with a fraction of a person, who would die out


def _require_version(inputs: Inputs, name: str | None) -> None:
    if name is None or any(each.has_version_asked_for for each in inputs.sheets):
        return
    if versions := [version for each in inputs.sheets for version in each.versions]:
        raise unknown_name("column of values", name, versions)
    raise InputError(Message("no block of inputs has several columns of values. Leave out ", ReadOption("values"), "."))


def require_valid(scenario: Scenario, sheets: Sequence[SheetInputs], but: Collection[str] = ()) -> None:
    """Nothing is wrong with the cells in `but`."""

    def locate(symbol: str, day: int) -> str:
        holders = (each for each in sheets if each.value_on(symbol, day) == scenario.values[symbol][day - 1])
        return next(filter(None, (each.locate(symbol, day) for each in holders)), "")

    found = [problem for each in sheets for problem in each.problems] + problems_in(scenario, locate)
    if problems := [problem for problem in found if problem.where not in but]:
        raise InputError(once_each(problems))


def holds_inputs(book: Book, options: ReadOptions | None = None) -> bool:
    """Whether it is a file of inputs, even a faulty one, and not one of counts."""
    try:
        return Finder(book, options or ReadOptions()).has_inputs()
    except InputError:  # only a stamp or an option can be at fault so early
        return True


def _read_best_sheet(finder: Finder) -> Inputs:
    stamp = finder.stamp
    if table := _unstamped_model_table(finder):
        stamp = stamp_from_cells(table, finder.book, stamp)
        own = read_own_sheet(table, stamp, finder.reader)
        return Inputs(own.scenario, finder.reader, stamp, own)
    own_table = finder.tables.get(finder.own_sheet) if finder.own_sheet else None
    if stamp and own_table and is_regular(own_table, finder.reader):
        return _read_written_workbook(finder, stamp, own_table)
    earlier_source = None if finder.chosen else _earlier_source(finder)
    if own_table and earlier_source:  # either may hold edits, and they can no longer be compared day by day
        what = f"{own_table.sheet.name} no longer has one row for each day, in order. Mend it."
        raise InputError(ask_for_sheet(what, [earlier_source, own_table.place]))
    source = finder.read_with_parts(finder.chosen or (own_table.place if own_table else earlier_source))
    if earlier_source:  # Model has been deleted, but Summary may still hold the settings
        settings_from_summary(source, stamp, finder.reader)
    warnings = [] if finder.chosen else _data_passed_over(finder, source.sheet)
    return Inputs(source.scenario, finder.reader, stamp, source=source, warnings=warnings)


def _unstamped_model_table(finder: Finder) -> InputTable | None:
    """A sheet of ours that is to be run, though no stamp names it: a chosen copy, or the only table if none is left."""
    if finder.chosen:
        tables = [table for sheet, table in finder.tables.items() if sheet is finder.chosen]
    else:
        tables = [] if finder.stamp else finder.input_tables()
    if len(tables) != 1:
        return None
    table = tables[0]
    is_stamped = finder.stamp and (table.place is finder.own_sheet or table.place.name == finder.stamp.source)
    is_titled = table.model in finder.models and has_title(table.sheet, MODEL_SHEET, table.model)
    return table if finder.book.package and is_titled and not is_stamped and is_regular(table, finder.reader) else None


def _data_passed_over(finder: Finder, read: Sheet) -> list[str]:
    return [
        f"{table.place.name} was taken for a table of data, so its {listed(map(table.label_of, table.inputs))} was not "
        f"read. If that is an input, move it to {read.name}."
        for table in finder.tables_of_data
        if table.place is not read
    ]


def _earlier_source(finder: Finder) -> Sheet | None:
    """The sheet that the stamp names, or the one other table if it has been renamed."""
    if not (finder.stamp and finder.stamp.source):
        return None
    if named := finder.book.sheet(finder.stamp.source):
        return named
    others = [table.place for table in finder.input_tables() if table.place is not finder.own_sheet]
    if len(others) > 1:
        raise InputError(ask_for_sheet(f"the inputs came from {finder.stamp.source}, which is gone.", others))
    return others[0] if others else None


def _read_written_workbook(finder: Finder, stamp: Stamp, table: InputTable) -> Inputs:
    """Our Model sheet, together with the user's sheet that it was written from, unless the user chose just one."""
    chosen, reader = finder.chosen, finder.reader
    earlier_source = finder.book.sheet(stamp.source) if chosen else _earlier_source(finder)
    source_sheet = None if chosen is table.sheet else chosen or earlier_source
    source = finder.read_with_parts(source_sheet) if source_sheet else None
    links = untouched_links(table, stamp, source) if source else set()
    own = read_own_sheet(table, stamp, reader, skip=links)
    inputs = Inputs(own.scenario, reader, stamp, own, source)
    if source and source.sheet is not earlier_source:  # a new source, which Model has nothing to do with
        if _holds_another_scenario(own, source, stamp):
            return Inputs(source.scenario, reader, stamp, source=source)
        inputs.scenario, own.problems = source.scenario, []
    elif source and not source.problems:
        inputs.scenario, inputs.warnings = reconcile(own, source, stamp, links, source_wins=chosen is not None)
    if not chosen:
        inputs.warnings += _passed_over(finder, table.sheet, source)
    return inputs


def _holds_another_scenario(own: SheetInputs, source: SheetInputs, stamp: Stamp) -> bool:
    """Whether inputs that were typed on Model would be lost if it took the source's."""
    defaults = Scenario.default(own.scenario.model)
    typed = (symbol for symbol in own.scenario.values if not (symbol in stamp.traces and stamp.traces[symbol].linked))
    return any(
        first_difference(own.scenario, defaults, symbol) and first_difference(own.scenario, source.scenario, symbol)
        for symbol in typed
    )


def _is_superseded(table: InputTable, finder: Finder) -> bool:
    """Our sheet for another model, which was kept when the workbook was converted."""
    return any(has_title(table.place, MODEL_SHEET, model.extends) for model in finder.models if model.extends)


def _passed_over(finder: Finder, own: Sheet, source: SheetInputs | None) -> list[str]:
    read = [own, *(each.sheet for each in (source, *source.parts))] if source else [own]
    others = [
        table.place for table in finder.input_tables() if table.place not in read and not _is_superseded(table, finder)
    ]
    used = source.sheet if source else own
    what = f"The inputs were read from {used.name}, not {listed(sheet.name for sheet in others)}."
    return [ask_for_sheet(what, others)] if others else []
