"""Where a command's inputs come from, and where its outputs may go."""

from pathlib import Path
from typing import NamedTuple, TypeAlias

from ohmori_xl.base.errors import in_file
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.book import Book
from ohmori_xl.files.opening import open_book
from ohmori_xl.files.saving import check_target
from ohmori_xl.models import DEFAULT_MODEL, model_named
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.inputs.reader import Inputs, read_inputs

Source: TypeAlias = Path | Book  # a file, or cells that are already in memory
ScenarioSource: TypeAlias = Source | Scenario | None  # None stands for the model's defaults

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


class Loaded(NamedTuple):
    scenario: Scenario  # with the adjustments made
    inputs: Inputs | None  # as they were read, if they came from cells
    warnings: list[str]

    @property
    def name(self) -> str:
        return self.inputs.book.name if self.inputs else ""

    @property
    def remarks(self) -> list[str]:
        """For callers that do not show the inputs as understood, and so must name the ignored columns."""
        return self.warnings + (self.inputs.ignored_warning() if self.inputs else [])


def opened(source: Source, options: ReadOptions) -> Book:
    return source if isinstance(source, Book) else open_book(source, options.encoding)


def load(source: ScenarioSource, options: ReadOptions, adjustments: Adjustments) -> Loaded:
    if source is None:
        source = Scenario.default(model_named(options.model or DEFAULT_MODEL.name))
    if isinstance(source, Scenario):
        scenario, warnings = adjustments.apply(source)
        return Loaded(scenario, None, warnings)
    inputs = read_inputs(opened(source, options), options)
    with in_file(inputs.book.name):
        scenario, warnings = adjustments.apply(inputs.scenario)
    return Loaded(scenario, inputs, inputs.warnings + warnings)


def files_among(*sources: object) -> list[Path]:
    """Those that an output must not replace."""
    return [source for source in sources if isinstance(source, Path)]


def check_plot(plot: Path | None, *sources: object) -> None:
    if plot:
        check_target(plot, PLOT_SUFFIXES, files_among(*sources))
