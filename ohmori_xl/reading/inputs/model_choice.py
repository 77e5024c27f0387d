"""Which model a sheet is for, and why. One model may extend another, as planning does ohmori.

A sheet is read as the plainer model's unless it has an input that only the other has. So whatever can be run with
ohmori can be run with planning, and means the same there.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.wording import listed, number
from ohmori_xl.engine.checks import problems_in
from ohmori_xl.engine.definition import Model
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.book import Sheet
from ohmori_xl.models import DEFAULT_MODEL, MODELS
from ohmori_xl.reading.inputs.constants import constants_elsewhere, find_constants, named_constants
from ohmori_xl.reading.inputs.sheet import SheetInputs, read_sheet
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.inputs.table_choice import find_table
from ohmori_xl.reading.inputs.unused import near_misses
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.headers import as_symbol, input_named, mapped, recognise

# Only these are chosen by the names on a sheet. Never add to them: a new model would take files from the others.
_CHOSEN_BY_NAMES = ("ohmori", "planning", "seir", "rn-excel", "siqr")
_ENOUGH_RESULTS = 5


def models_known_by_names() -> list[Model]:
    return [model for name, model in MODELS.items() if name in _CHOSEN_BY_NAMES]


def _labels(found: SheetInputs) -> dict[str, str]:
    """What the user calls each input that the sheet gives."""
    labels = {symbol: each.label for symbol, each in found.constants.items()}
    if table := found.table:
        labels |= {
            symbol: table.label_of(symbol) for symbol in found.in_table if symbol in (*table.inputs, *table.columns)
        }
    return labels


def reason_for_model(found: SheetInputs) -> str:
    model, labels = found.scenario.model, _labels(found)
    if added := [label for symbol, label in labels.items() if symbol in model.added_inputs]:
        return f"only it has {listed(added, 3)}"
    return f"it has {listed(labels.values(), 4)} among its inputs" if labels else "it has these results"


def _spelled(found: SheetInputs) -> list[str]:
    """The inputs that the sheet calls by their symbols."""
    return [symbol for symbol, label in _labels(found).items() if symbol in (as_symbol(label), *re.split(r"\W", label))]


def _is_unmistakable(found: SheetInputs) -> bool:
    """By a symbol such as pfc, which no other model has, or by its results."""
    has_symbol = any(len(symbol) > 2 and symbol not in words.IN_ANY_TEXTBOOK for symbol in _spelled(found))
    return has_symbol or bool(found.table and len(found.table.results) >= _ENOUGH_RESULTS)


def doubts_about_model(found: SheetInputs, reader: CellReader) -> list[Problem]:
    """A question, if a few common names chose the model, and it would leave the user's values unused."""
    if _is_unmistakable(found):
        return []
    model, labels, mapping = found.scenario.model, _labels(found).values(), reader.options.mapping
    in_blocks = {each.label: each.where for each in found.unknown if not mapped(each.label, mapping)}
    columns = found.table.unknown_labels() if found.table and not found.table.is_live else ()
    in_table = {label: where for label, where, column in columns if not mapped(label, mapping, column)}
    rivals = _inputs_of_other_models(found, in_blocks | in_table, reader)
    unused = {label: where for names in rivals.values() for label, where in names.items()}
    if (model.extends or model) is DEFAULT_MODEL:  # beside its inputs, people keep columns and figures of their own
        unused |= in_blocks if len(in_blocks) >= max(2, len(labels)) and not _spelled(found) else {}
        has_only_letters = False
    else:
        unused |= in_blocks | in_table
        has_only_letters = bool(labels) and all(len(label) == 1 and not mapped(label, mapping) for label in labels)
    if not (unused or has_only_letters):
        return []
    doubt = f"That model has no use for {listed(unused, 6)}." if unused else "But single letters could mean anything."
    what = Message(
        f"this reads as the model {model.name}, since {reason_for_model(found)}. {doubt} Choose with ",
        one_of(ReadOption("model", name) for name in (model.name, *rivals)),
        ". To make a value count, give it its symbol with ",
        ReadOption("mapping"),
        ".",
    )
    return [Problem(next(iter(unused.values()), ""), what)]


def _inputs_of_other_models(
    found: SheetInputs, unused: Mapping[str, str], reader: CellReader
) -> dict[str, dict[str, str]]:
    """By model, the labels and places of the unused values that it has inputs for."""
    model = found.scenario.model
    rows_used = {each.row for each in found.constants.values() if each.sheet is found.sheet}
    rivals = {}
    for rival in MODELS.values():
        if rival.extends or rival in (model, model.extends):
            continue
        constants = find_constants(found.sheet, rival, reader.options, found.table)
        places = {each.label: each.where for each in constants if each.row not in rows_used} | dict(unused)
        names = [label for label in places if len(label) > 1 and not mapped(label, reader.options.mapping)]
        if its_own := [label for label in names if input_named(label, rival) and not input_named(label, model)]:
            rivals[rival.name] = {label: places[label] for label in its_own}
    return rivals


def defaults_warning(found: SheetInputs) -> list[str]:
    """Whoever types beta and gamma may not expect a quarantine as well."""
    model = found.scenario.model
    if (model.extends or model) is DEFAULT_MODEL or _is_unmistakable(found):
        return []
    defaults = [
        f"{each.name} ({symbol}) {number(each.default)}"
        for symbol, each in model.inputs.items()
        if symbol not in found.given and each.default
    ]
    what = f"The model {model.name} was chosen, since {reason_for_model(found)}. It also takes {listed(defaults)}."
    return [what] if defaults else []


def model_called_for(
    model: Model, possible: Iterable[Model], sheets: Sequence[Sheet], table: InputTable | None, reader: CellReader
) -> Model:
    """Between a model and its kin, the one that a table, and the constants on its sheet and the others, call for."""
    plain = model.extends or model
    extensions = (each for each in possible if each.extends is plain)
    return next((each for each in extensions if _has_added_inputs(each, sheets, table, reader)), plain)


def _has_added_inputs(model: Model, sheets: Sequence[Sheet], table: InputTable | None, reader: CellReader) -> bool:
    mapping = reader.options.mapping
    constants = named_constants(reader.book, model)
    constants += find_constants(sheets[0], model, reader.options, table)
    constants += [each for sheet in sheets[1:] for each in constants_elsewhere(sheet, model, reader.options)[0]]
    labels = [
        (each.symbol, each.label, None)
        for each in constants
        if each.label_place[0] in (0, each.row) or not each.report.problems
    ]
    return any(
        symbol in model.added_inputs and _is_surely(symbol, label, column, model, mapping)
        for symbol, label, column in (*labels, *_headers(table))
    )


def _headers(table: InputTable | None) -> list[tuple[str, str, int | None]]:
    if table is None:
        return []
    listed = [(symbol, symbol, None) for symbol in table.inputs if symbol not in table.columns]
    return [
        *listed,
        *((symbol, table.grid.headers.get(column, ""), column) for symbol, column in table.columns.items()),
    ]


def _is_surely(symbol: str, label: str, column: int | None, model: Model, mapping: Mapping[str, str]) -> bool:
    """A column `H` is not surely the input h, nor is `doses given` doses."""
    match = recognise(label, model)
    if match and match.is_loose:
        return False
    return match is None or symbol in (match.exact, mapped(label, mapping, column)) or len(match.any_case) == 1


def carried_over(scenario: Scenario, model: Model) -> Scenario:
    """For the model that extends its own, with the added inputs at their defaults."""
    defaults = Scenario.default(model, scenario.days)
    settings = {symbol: scenario.settings.get(symbol, choice) for symbol, choice in defaults.settings.items()}
    return replace(scenario, model=model, values=defaults.values | scenario.values, settings=settings)


def carry_over(found: SheetInputs, model: Model, reader: CellReader) -> None:
    """A sheet with none of the added inputs, though a header that was ignored may have been meant as one."""
    found.scenario = carried_over(found.scenario, model)
    if found.table:
        added = [symbol for symbol in model.added_inputs if symbol in model.inputs]
        found.problems += near_misses(found.table, model, added, reader)


def with_added_inputs(scenario: Scenario, model: Model, sheets: Sequence[SheetInputs], reader: CellReader) -> Scenario:
    """A workbook that we wrote for the plainer model, with any added inputs that the user has since typed into it."""
    extended = carried_over(scenario, model)
    for found in sheets:
        table = find_table(found.sheet, [model], reader.options.mapping)
        if not _has_added_inputs(model, [found.sheet], table, reader):
            continue
        if table and found.table:
            table.is_ours = found.table.is_ours
        again = read_sheet(found.sheet, table, model, reader, skip=scenario.values)
        if problems := again.problems + problems_in(again.scenario, again.locate):
            raise InputError(problems)
        given = again.scenario.lasting(scenario.days)
        added = set(again.given) & set(model.added_inputs)
        extended.values.update({symbol: daily for symbol, daily in given.values.items() if symbol in added})
        extended.settings.update({symbol: choice for symbol, choice in given.settings.items() if symbol in added})
        found.ignored = [header for header in found.ignored if header in again.ignored]
    return extended
