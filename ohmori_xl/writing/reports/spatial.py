"""The grid experiments' curves."""

from collections.abc import Sequence

from ohmori_xl.methods.spatial import CURVE_COLUMNS, INFECTED, Experiment, Experiments, curve_rows
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.reports.report import Chart, Column, Line, Page, Report, Table


def spatial_report(experiments: Experiments) -> Report:
    columns = zip(CURVE_COLUMNS, zip(*curve_rows(experiments), strict=True), strict=True)
    twin = Table([Column(header, values) for header, values in columns])
    return Report([_page(title, cases) for title, cases in experiments.items()], twin)


def _page(title: str, cases: Sequence[Experiment]) -> Page:
    times = Column("Day", cases[0].times, "0.0", width=8)
    columns, lines = [times], []
    for case in cases:
        states = zip("SIR", case.curves, strict=True)
        curves = [Column(f"{state}, {case.name}", curve, look.number_format(1)) for state, curve in states]
        columns += curves
        lines.append(Line(case.name, curves[INFECTED]))
    note = "; ".join(f"{case.name}: peak {case.peak:,.0f} on day {case.peak_time:.1f}" for case in cases)
    return Page(title, title, [Table(columns)], [note], aside=[Chart("Infected", times, "People", lines)])
