"""The samples with formulas of a user's own, typed as a user would. Their places and numbers are made up."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import xlsxwriter
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName

import ohmori_xl

YELLOW = "FFF9DB"

TOWN = {"TN1": 50_000, "P1": 20, "pfc": 1.3, "syr": 0.8, "fr": 0.002, "frI": 0.01}
POLICY = {
    "threshold": (2500, "Contacts are cut while more people than this were in isolation the day before"),
    "contacts_kept": (0.5, "The share of contacts that is left while they are cut"),
}


def write_threshold_policy(path: Path) -> None:
    """Our live workbook, with a rule for icf and a column that counts the days on which it bites."""
    with TemporaryDirectory() as folder:
        typed = Path(folder) / "typed.xlsx"
        ohmori_xl.template(typed, days=240, start=date(2021, 9, 1), formulas=True, changes=TOWN)
        book = openpyxl.load_workbook(typed)
        _add_policy_sheet(book)
        model = book["Model"]
        letters = {cell.value: cell.column_letter for cell in model[4]}
        icf, isolated, restricted = letters["icf"], letters["I2"], get_column_letter(model.max_column + 1)
        model[f"{restricted}4"] = "restricted"
        model[f"{restricted}4"].font = Font(bold=True)
        for row in range(5, model.max_row + 1):
            model[f"{restricted}{row}"] = f"=IF({icf}{row}<1,1,0)"
            if row > 5:
                model[f"{icf}{row}"] = f"=IF({isolated}{row - 1}>threshold,contacts_kept,1)"
        book.save(typed)
        path.unlink(missing_ok=True)
        ohmori_xl.run(typed, path, formulas=True)


def _add_policy_sheet(book: openpyxl.Workbook) -> None:
    sheet = book.create_sheet("Policy")
    sheet.column_dimensions["A"].width = 16
    for row, (name, (value, meaning)) in enumerate(POLICY.items(), 1):
        sheet.append([name, value, meaning])
        sheet.cell(row, 2).fill = PatternFill("solid", fgColor=YELLOW)
        book.defined_names[name] = DefinedName(name, attr_text=f"Policy!$B${row}")


GROUPS = ("children", "adults", "elderly")
RATES = {
    "transmission": (0.035, "The chance that a contact with an infectious person infects"),
    "recovery": (0.2, "The share of the infectious who recover each day"),
    "waning": (0.004, "The share of the recovered who become susceptible again each day"),
}
PEOPLE, FIRST_CASES = (200_000, 600_000, 200_000), (0, 10, 0)
CONTACTS = ((9, 6, 1), (2, 9, 1), (1, 3, 3))  # a row's person with a column's people, each day
AGE_DAYS = 730


def write_age_groups(path: Path) -> None:
    """A model that is none of ours. Running it stores its values."""
    with TemporaryDirectory() as folder:
        typed = Path(folder) / "typed.xlsx"
        with xlsxwriter.Workbook(typed) as book:
            _add_assumptions(book)
            _add_days(book)
        path.unlink(missing_ok=True)
        ohmori_xl.run(typed, path, equations="sheet")


def _add_assumptions(book: xlsxwriter.Workbook) -> None:
    sheet = book.add_worksheet("Assumptions")
    bold, typed = book.add_format({"bold": True}), book.add_format({"bg_color": f"#{YELLOW}"})
    heading = book.add_format({"bold": True, "align": "right"})
    sheet.set_column(0, 3, 16)
    sheet.fit_to_pages(1, 1)
    for row, (name, (value, meaning)) in enumerate(RATES.items()):
        sheet.write(row, 0, name, bold)
        sheet.write(row, 1, value, typed)
        sheet.write(row, 2, meaning, book.add_format({"indent": 1}))
        book.define_name(name, f"=Assumptions!$B${row + 1}")
    sheet.write_row("B5", GROUPS, heading)
    sheet.write_column("A6", ["people", "first cases"], bold)
    sheet.write_row("B6", PEOPLE, typed)
    sheet.write_row("B7", FIRST_CASES, typed)
    sheet.write_column("A9", ["contacts a day", *GROUPS], bold)
    sheet.write_row("B9", GROUPS, heading)
    for row, contacts in enumerate(CONTACTS, 10):
        sheet.write_row(f"B{row}", contacts, typed)

    chart = book.add_chart({"type": "scatter", "subtype": "straight"})
    for column, group in enumerate(GROUPS, 4):
        days, infectious = (["Days", 1, each, AGE_DAYS, each] for each in (0, column))
        chart.add_series({"name": group, "categories": days, "values": infectious})
    chart.set_title({"name": "Infectious people"})
    chart.set_x_axis({"name": "Day", "min": 0, "max": AGE_DAYS})
    chart.set_y_axis({"num_format": "#,##0"})
    sheet.insert_chart("A14", chart, {"x_scale": 1.3})


def _add_days(book: xlsxwriter.Workbook) -> None:
    """Columns B to D hold S, E to G hold I, H to J hold R, and K to M the day's new infections."""
    sheet = book.add_worksheet("Days")
    headers = [f"{symbol}_{group}" for symbol in ("S", "I", "R", "new") for group in GROUPS]
    sheet.set_column(1, 13, 13, book.add_format({"num_format": "#,##0"}))
    sheet.write_row("A1", ["day", *headers, "infectious"], book.add_format({"bold": True, "align": "right"}))
    sheet.freeze_panes(1, 1)
    for row in range(2, AGE_DAYS + 2):
        sheet.write(f"A{row}", row - 1)
        sheet.write(f"N{row}", f"=SUM(E{row}:G{row})")
        for group, (s, i, r, new) in enumerate(("BEHK", "CFIL", "DGJM")):
            contacts = f"Assumptions!$B${10 + group}:$D${10 + group}"
            force = f"transmission*SUMPRODUCT({contacts},$E{row}:$G{row}/Assumptions!$B$6:$D$6)"
            sheet.write(f"{new}{row}", f"={s}{row}*(1-EXP(-{force}))")
            if row == 2:
                sheet.write(f"{s}2", f"=Assumptions!{s}6-{i}2")
                sheet.write(f"{i}2", f"=Assumptions!{s}7")
                sheet.write(f"{r}2", 0)
            else:
                above = row - 1
                sheet.write(f"{s}{row}", f"={s}{above}-{new}{above}+waning*{r}{above}")
                sheet.write(f"{i}{row}", f"={i}{above}+{new}{above}-recovery*{i}{above}")
                sheet.write(f"{r}{row}", f"={r}{above}+recovery*{i}{above}-waning*{r}{above}")
