"""Which sheet of a book holds the inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from ohmori_xl.base.errors import InputError, unknown_name
from ohmori_xl.base.hints import Command, Message, ReadOption, one_of
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.format.layout import DATE, DAY, HEADER_ROW
from ohmori_xl.format.stamp import MODEL_SHEET, SUMMARY_SHEET, VARIABLES_SHEET, Stamp, has_title
from ohmori_xl.models import MODELS, model_named
from ohmori_xl.reading.inputs.constants import find_constants
from ohmori_xl.reading.inputs.model_choice import (
    carry_over,
    defaults_warning,
    doubts_about_model,
    model_called_for,
    models_known_by_names,
    reason_for_model,
)
from ohmori_xl.reading.inputs.named_scenarios import is_undated_list, scenario_header
from ohmori_xl.reading.inputs.own_sheet import settings_from_summary
from ohmori_xl.reading.inputs.sheet import OpenQuestions, SheetInputs, join_part, read_sheet
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.inputs.table_choice import find_table
from ohmori_xl.reading.inputs.wiring import NotOurModel, parts_of
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.headers import IGNORE, USE, WEEK, without_letters


class Finder:
    """The tables in a book, and the choice between them."""

    def __init__(self, book: Book, options: ReadOptions) -> None:
        self.book = book
        self.stamp = Stamp.of(book)
        self.options = options.or_else(self.stamp.options) if self.stamp else options
        self.reader = CellReader(book, self.options)
        self.models = self._possible_models()
        self.chosen = self._sheet_asked_for()
        if not (self.stamp or self.chosen):
            _refuse_report(book)
        self.own_sheet = self.stamp.sheet(book, MODEL_SHEET, self.models[0]) if self.stamp else None
        self._set_aside = set(filter(self._is_for_another_use, book.sheets))
        if self._set_aside >= {sheet for sheet in book.sheets if sheet.rows}:  # then one of the scenarios is to be run
            self._set_aside -= {sheet for sheet in self._set_aside if is_undated_list(sheet, self.models)}
        found = {sheet: self._table_of(sheet, self.models) for sheet in book.sheets if sheet not in self._set_aside}
        self.tables = {sheet: table for sheet, table in found.items() if table}
        if len(self.tables) > 1:
            self.tables = {sheet: table for sheet, table in self.tables.items() if not self._is_only_constants(table)}
        if len(self.models) > 1:
            self.tables = {sheet: self._as_called_for(table) for sheet, table in self.tables.items()}

    def _as_called_for(self, table: InputTable) -> InputTable:
        sheets = [table.place, *self.neighbours_of(table.place)]
        model = model_called_for(table.model, self.models, sheets, table, self.reader)
        return table if model is table.model else self._table_of(table.place, [model]) or table

    def _table_of(self, sheet: Sheet, models: Sequence[Model]) -> InputTable | None:
        has_our_header = sheet is self.own_sheet and sheet.value(HEADER_ROW, 1) == DAY
        table = find_table(sheet, models, self._mapping_for(sheet), from_row=HEADER_ROW if has_our_header else 1)
        if table and self.options.values and table.sheet is not sheet and not table.keys.is_named:
            return None  # the numbers across the top name versions, not days
        if table:
            table.is_ours = sheet is self.own_sheet or has_title(sheet, MODEL_SHEET, table.model)
        return table

    def _mapping_for(self, sheet: Sheet) -> Mapping[str, str]:
        """Where there is a sheet of the user's, it speaks of that one, and must not rename the columns of others."""
        source = self.stamp.source if self.stamp else ""
        if sheet is self.own_sheet and (source or self.chosen not in (None, sheet)):
            return {}
        meant = self.chosen or (self.book.sheet(source) if source else None)
        return self.options.mapping if meant in (None, sheet) else without_letters(self.options.mapping)

    def _is_only_constants(self, table: InputTable) -> bool:
        """Whether their values pass for a table just because they stand in a column that the mapping has by letter."""
        by_header = without_letters(self.options.mapping)
        if table.keys.main or table.place is self.chosen or by_header == self.options.mapping:
            return False
        has_constants = any(
            each.symbol for each in find_constants(table.place, table.model, replace(self.options, mapping=by_header))
        )
        return has_constants and find_table(table.place, self.models, by_header) is None

    def _possible_models(self) -> list[Model]:
        name = self.options.model or (self.stamp.model if self.stamp else None)
        if self.stamp and name != self.stamp.model:
            raise InputError(
                Message(
                    f"it was written for the {self.stamp.model} model, not {name}. Leave out ", ReadOption("model"), "."
                )
            )
        models = [model_named(name)] if name else models_known_by_names()
        valid = [DAY, DATE, WEEK, IGNORE, USE, *dict.fromkeys(symbol for model in models for symbol in model.columns)]
        if unknown := [symbol for symbol in self.options.mapping.values() if symbol not in valid]:
            raise unknown_name("column", unknown[0], valid)
        return models

    def _sheet_asked_for(self) -> Sheet | None:
        if self.options.sheet is None or self.book.delimiter:
            return None
        if sheet := self.book.sheet(self.options.sheet):
            return sheet
        raise unknown_name("sheet", self.options.sheet, (each.name for each in self.book.sheets))

    def holds_no_inputs(self, sheet: Sheet) -> bool:
        return sheet in self._set_aside

    def _is_for_another_use(self, sheet: Sheet) -> bool:
        roles = {SUMMARY_SHEET, VARIABLES_SHEET, *(self.stamp.sheets if self.stamp else ())} - {MODEL_SHEET}
        is_ours = any(has_title(sheet, role, model) for role in roles for model in MODELS.values())
        return is_ours or (
            sheet not in (self.chosen, self.own_sheet) and scenario_header(sheet, self.models) is not None
        )

    def input_tables(self) -> list[InputTable]:
        """The visible tables with inputs; failing those, the ones with results, or with only days."""
        tables = [table for table in self.tables.values() if not (table.sheet.hidden or table in self.tables_of_data)]
        with_inputs = [table for table in tables if table.inputs]
        return with_inputs or [table for table in tables if table.results] or tables

    @cached_property
    def tables_of_data(self) -> list[InputTable]:
        """Those in which a column merely happens to be called `doses` or `tests`, if there is a real table too."""
        with_inputs = [table for table in self.tables.values() if table.inputs and not table.sheet.hidden]
        of_data = list(filter(_may_be_data, with_inputs))
        return of_data if len(of_data) < len(with_inputs) else []

    def has_inputs(self) -> bool:
        """A column called `tests` or `population` does not make a file of counts one of inputs."""
        if self.stamp or any(table.names_the_model for table in self.tables.values()):
            return True
        if any(map(self.is_another_model, self.tables.values())):
            return True
        sheets = self.neighbours_of(None)
        return any(self._count_constants(sheet, model) for sheet in sheets for model in self.models)

    def is_another_model(self, table: InputTable) -> bool:
        """Whether its formulas run a model that is none of ours."""
        try:
            if table.sheet.formulas:
                self.read_user_sheet(table.place)
        except InputError as error:
            return isinstance(error, NotOurModel)
        return False

    def parts_of(self, table: InputTable) -> list[InputTable]:
        """The tables on other sheets that formulas join to this one."""
        return parts_of(table, list(self.tables.values()), self.reader.references)

    def read_with_parts(self, sheet: Sheet | None) -> SheetInputs:
        """Read this sheet, or the only one that can be meant, and any others that its table runs on to."""
        sheet = sheet or self._only_candidate()
        table = self.tables.get(sheet)
        if table is None or not (parts := self.parts_of(table)):
            return self.read_user_sheet(sheet)
        main = table if table.inputs else max((table, *parts), key=lambda each: len(each.inputs))
        found = self.read_user_sheet(main.place)
        for other in (table, *parts):
            if other is main:
                continue
            neighbours = self.neighbours_of(other.place)
            if not other.inputs:  # its names may be too few to show the model
                other = self._table_of(other.place, [main.model]) or other
            part = read_sheet(other.place, other, other.model, self.reader, neighbours)
            if (differing := join_part(found, part)) and not self.chosen:
                what = f"{main.place.name} and {other.place.name} disagree on {listed(differing)}."
                raise InputError(ask_for_sheet(what, [main.place, other.place]))
        return found

    def read_user_sheet(self, sheet: Sheet | None) -> SheetInputs:
        """Read this sheet, or the only one that can be meant."""
        sheet = sheet or self._only_candidate()
        table = self.tables.get(sheet)
        if table and not (self.chosen or self.options.model):
            self._require_one_model(table)
        model = table.model if table and (table.inputs or table.results) else self._model_of_constants(sheet)
        is_ours = has_title(sheet, MODEL_SHEET, model)
        neighbours = self.neighbours_of(sheet) if table and not is_ours else []
        if model.extends and not is_ours:
            model = model_called_for(model, self.models, [sheet, *neighbours], table, self.reader)
        if table and table.model is not model:
            table = self._table_of(sheet, [model])
        is_guessed = len(self.models) > 1 and not is_ours
        try:
            found = read_sheet(sheet, table, model, self.reader, neighbours)
        except OpenQuestions as error:
            doubts = doubts_about_model(error.found, self.reader) if is_guessed else []
            raise InputError(error.problems + doubts) from None
        if model not in self.models:
            carry_over(found, self.models[0], self.reader)
        if is_ours:
            settings_from_summary(found, self.stamp, self.reader)
        if not (found.given or found.problems):
            raise _nothing_found(model, sheet.name)
        if is_guessed:
            found.why_this_model = reason_for_model(found)
            found.problems += doubts_about_model(found, self.reader)
            found.warnings += defaults_warning(found)
        return found

    def _require_one_model(self, table: InputTable) -> None:
        """A lone letter such as `T` does not outweigh a sheet of another model's results."""
        if table.names_the_model or not table.inputs:
            return
        for other in self.tables.values():
            is_kin = (other.model.extends or other.model) is (table.model.extends or table.model)
            if len(other.filled_results) > 1 and not (is_kin or other.sheet.hidden):
                what = f"{table.place.name} reads as the model {table.model.name}, but {other.place.name} as "
                raise InputError(ask_for_sheet(f"{what}{other.model.name}.", [table.place, other.place]))

    def neighbours_of(self, sheet: Sheet | None) -> list[Sheet]:
        """The other sheets that may hold constants."""
        others = (each for each in self.book.sheets if not (each is sheet or each.hidden or self.holds_no_inputs(each)))
        return [each for each in others if not (each in self.tables and self.tables[each].inputs)]

    def _only_candidate(self) -> Sheet:
        tables = self.input_tables()
        candidates = (
            [table.place for table in tables if table.inputs or table.results]
            or [table.place for table in tables if len(table.columns) > len(table.others)]
            or [
                sheet
                for sheet in self.neighbours_of(None)
                if any(self._count_constants(sheet, model) for model in self.models)
            ]
            or [table.place for table in tables]
        )
        if len(candidates) > 1 and (whole := self._one_table_of(candidates)):
            return whole.place
        if len(candidates) > 1:
            raise InputError(ask_for_sheet("more than one sheet holds inputs.", candidates))
        if hidden := [sheet for sheet in self.tables if sheet.hidden and not candidates]:
            raise InputError(ask_for_sheet("only hidden sheets hold inputs.", hidden))
        if not candidates:
            raise _nothing_found(self.models[0], "")
        return candidates[0]

    def _one_table_of(self, sheets: Sequence[Sheet]) -> InputTable | None:
        """The part with the most typed inputs, if all these sheets are parts of one table."""
        tables = [self.tables[sheet] for sheet in sheets if sheet in self.tables]
        if len(tables) < len(sheets):
            return None
        main = max(tables, key=lambda each: sum(not each.has_formulas(column) for column in each.inputs.values()))
        return main if {main, *self.parts_of(main)} >= {*tables} else None

    def _count_constants(self, sheet: Sheet, model: Model) -> int:
        """The inputs that it gives outside any table. A symbol in another letter case counts for less."""
        constants = find_constants(sheet, model, self.options, self.tables.get(sheet))
        weights = {each.symbol: 1 if each.label.casefold() == each.symbol != each.label else 2 for each in constants}
        return sum(weight for symbol, weight in weights.items() if symbol)

    def _model_of_constants(self, sheet: Sheet) -> Model:
        return max(self.models, key=lambda model: self._count_constants(sheet, model))


def _refuse_report(book: Book) -> None:
    """A comparison that `sweep` wrote, or that the page gave before its downloads held their inputs."""
    if any(sheet.name == "Comparison" and sheet.value(1, 1) == "Comparison of scenarios" for sheet in book.sheets):
        what = (
            "it is the report of a comparison. It holds results, but no inputs that can be run. Open the workbook that "
            "it was made from. If it came from the page, enter the policies there again: a new download holds its "
            "inputs. If you have added a sheet of inputs to it, name that with "
        )
        raise InputError(Message(what, ReadOption("sheet"), "."))


def _may_be_data(table: InputTable) -> bool:
    if table.is_ours:
        return False
    has_only_added = table.inputs.keys() <= {*table.model.added_inputs}
    is_list = not table.keys.main and len(table.columns) == 1
    return has_only_added or is_list or bool(table.others and not table.spelled_inputs)


def ask_for_sheet(reason: str, sheets: Sequence[Sheet]) -> Message:
    return Message(reason, " Choose with ", one_of(ReadOption("sheet", sheet.name) for sheet in sheets), ".")


def _nothing_found(model: Model, sheet: str) -> InputError:
    return InputError(
        Message(
            f"no inputs were found{f' on {sheet}' if sheet else ''}. It needs a header row with n or date and inputs "
            f"such as {listed(list(model.inputs)[2:5])}, and a row for each day below it; or such names with a value "
            "beside each. ",
            Command("template"),
            " writes an example, and ",
            ReadOption("mapping"),
            " gives your own headers their symbols.",
        )
    )
