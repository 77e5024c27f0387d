"""The sample of a city with four policies. The city and its numbers are made up."""

from datetime import date
from pathlib import Path

from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.models import model_named
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.writing.reports.template import MeasureRow, scenario_sheet
from ohmori_xl.writing.run_file import write_output
from ohmori_xl.writing.workbook.contents import Contents

INPUTS: dict[str, float | str] = {
    "TN1": 800_000, "P1": 60, "pfc": 0.85, "syr": 0.6, "T": 500, "fr": 0.001, "frI": 0.01, "h": 0.05, "ve": 0.8,
    "mixing": "standard",
}  # fmt: skip
START, DAYS = date(2021, 9, 1), 730
MEASURES = (
    MeasureRow("Masks", "icf", 0.85, date(2021, 10, 4), date(2022, 3, 31), "Masks indoors for the winter"),
    MeasureRow("Mass testing", "T", "500..6000", date(2021, 10, 4), date(2021, 11, 15), "Test centres open"),
    MeasureRow("Vaccination", "doses", 2_500, date(2021, 10, 4), date(2022, 1, 31), "A four-month campaign"),
)


def write_city(path: Path) -> None:
    model = model_named("planning")
    scenario, _ = Adjustments(INPUTS, DAYS, START).apply(Scenario.default(model))
    rows = [MeasureRow("As now"), *MEASURES, *(each._replace(scenario="All three") for each in MEASURES)]
    path.unlink(missing_ok=True)
    write_output(path, Contents(scenario, None, extras=[scenario_sheet(model, rows)]))
