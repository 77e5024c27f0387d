"""A file's versions of its inputs, such as `Baseline | Lockdown`, as named scenarios. Each is read as for `run`."""

from dataclasses import replace

from ohmori_xl.base.errors import InputError, in_file
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.definition import Kind
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Policy, Target
from ohmori_xl.files.book import Book
from ohmori_xl.models import MODELS
from ohmori_xl.reading.inputs.named_scenarios import NamedScenarios, is_undated_list, scenario_header
from ohmori_xl.reading.inputs.own_sheet import first_difference
from ohmori_xl.reading.inputs.reader import read_inputs
from ohmori_xl.reading.tables import words


def versions_as_scenarios(book: Book, options: ReadOptions) -> tuple[ReadOptions, NamedScenarios | None]:
    """The options that read the first scenario, and how each differs from that one. None if there are no versions."""
    models, filled = list(MODELS.values()), [sheet for sheet in book.sheets if sheet.rows]
    has_own_sheet = any(scenario_header(sheet, models) for sheet in filled if not sheet.hidden)
    if has_own_sheet and not (len(filled) == 1 and is_undated_list(filled[0], models)):
        return options, None
    names = _version_names(book, options)
    if not names or (has_own_sheet and not words.CENTRAL.search(names[0])):
        return options, None  # with no baseline, each scenario of a list varies the defaults
    names.sort(key=lambda name: (name != options.values, not words.CENTRAL.search(name)))
    scenarios = [read_inputs(book, replace(options, values=name)).scenario for name in names]
    with in_file(book.name):
        policies = [_policy(name, scenario, scenarios[0]) for name, scenario in zip(names, scenarios, strict=True)]
    warnings = [f"What the other scenarios do not set is as in '{names[0]}'."] if has_own_sheet else []
    return replace(options, values=names[0]), NamedScenarios(policies, warnings=warnings)


def _version_names(book: Book, options: ReadOptions) -> list[str]:
    """A file whose versions have no central one cannot be read, but its question names them."""
    try:
        return [name for sheet in read_inputs(book, options).sheets for name in sheet.versions]
    except InputError as error:
        answers = (choice for problem in error.problems for choice in problem.choices)
        return list(dict.fromkeys(str(answer.value) for answer in answers if answer.name == "values"))


def _policy(name: str, scenario: Scenario, first: Scenario) -> Policy:
    if scenario.model is not first.model or scenario.settings != first.settings:
        what = f"'{name}' needs another model or setting than the first scenario ({listed(first.settings)})."
        raise InputError(f"{what} Give all the scenarios the same.")
    measures: dict[Target, float] = {}
    for symbol, definition in scenario.model.inputs.items():
        if first_difference(scenario, first, symbol) is not None:
            cleared = dict.fromkeys(first.steps(symbol), 0.0) if definition.kind is Kind.EVENT else {}
            measures |= {Target(symbol, day): value for day, value in (cleared | scenario.steps(symbol)).items()}
    return Policy(name, measures)
