"""Puts a workbook together: XlsxWriter draws our sheets' frames, and their values are filled in as XML."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from xlsxwriter.exceptions import DuplicateWorksheetName, InvalidWorksheetName

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.wording import listed
from ohmori_xl.files.book import Book
from ohmori_xl.files.package import Package
from ohmori_xl.files.xlsx import read_xlsx
from ohmori_xl.format.stamp import MODEL_SHEET, PREFIX, SUMMARY_SHEET, VARIABLES_SHEET, title_of
from ohmori_xl.writing.new_workbook import new_workbook
from ohmori_xl.writing.ooxml import workbook_part
from ohmori_xl.writing.ooxml.drawings import store_points
from ohmori_xl.writing.ooxml.graft import Graft
from ohmori_xl.writing.ooxml.parts import reporting_damage
from ohmori_xl.writing.ooxml.sheet_xml import SheetXml
from ohmori_xl.writing.styles import Styles
from ohmori_xl.writing.workbook.contents import Contents, ExtraSheet, FrameSpecification
from ohmori_xl.writing.workbook.model_sheet import (
    VALIDATION_TITLE,
    DayCells,
    ExistingSheet,
    fill_new_sheet,
    write_model_frame,
)
from ohmori_xl.writing.workbook.plan import plan_for
from ohmori_xl.writing.workbook.sheet_choice import digest
from ohmori_xl.writing.workbook.summary_sheet import SummaryCells, SummaryFrame
from ohmori_xl.writing.workbook.user_formulas import BesideOurSheets, Settled, with_stored_values_renewed
from ohmori_xl.writing.workbook.variables_sheet import write_variables


def draw_frames(design: FrameSpecification, extras: Sequence[ExtraSheet]) -> Package:
    """The extra sheets are drawn whole."""
    return Package(_drawn(design, extras) if extras else _drawn_once(design))


@lru_cache(maxsize=16)  # the files of a batch mostly share a few designs
def _drawn_once(design: FrameSpecification) -> bytes:
    return _drawn(design, ())


def _new_sheet(workbook: Any, name: str) -> Any:
    """Other programs let the user give our sheets names that Excel does not."""
    try:
        return workbook.add_worksheet(name)
    except (InvalidWorksheetName, DuplicateWorksheetName) as error:
        remedy = "Give it a name of its own, of up to 31 characters and without any of []:*?/\\."
        raise InputError(f"Excel does not allow the sheet name '{name}'. {remedy}") from error


def _drawn(design: FrameSpecification, extras: Sequence[ExtraSheet]) -> bytes:
    buffer, layout = io.BytesIO(), design.layout
    with new_workbook(buffer) as workbook:
        styles = Styles(workbook)
        sheets = {role: _new_sheet(workbook, name) for role, name in layout.sheets.items()}
        write_model_frame(sheets[MODEL_SHEET], styles, design)
        SummaryFrame(workbook, sheets[SUMMARY_SHEET], styles, design).write()
        if design.draws_variables:
            write_variables(sheets[VARIABLES_SHEET], styles, layout.model)
        for extra in extras:
            extra.write(workbook, sheets[extra.role], styles)
            if extra.opens:
                sheets[extra.role].activate()
        for role in list(sheets)[1:]:
            sheets[role].write(0, 0, title_of(role, layout.model), styles.title)
    return buffer.getvalue()


def assemble(contents: Contents, suffix: str) -> tuple[bytes, list[str]]:
    """The file, and warnings about whatever could not be kept."""
    assembly = _Assembly(contents, suffix)
    if base := assembly.plan.base:
        with reporting_damage():
            return assembly.within(base)
    return assembly.afresh(), []


class _Assembly:
    def __init__(self, contents: Contents, suffix: str) -> None:
        self._in_full, contents = contents, contents.without_users_columns()
        self._contents, self._suffix = contents, suffix
        self.plan = plan = plan_for(contents)
        draws_top_row = plan.existing is None or plan.adds_top_row
        design = FrameSpecification.of(contents, plan.layout, plan.from_source, draws_top_row, not plan.keeps_variables)
        self._frames = draw_frames(design, contents.extras)
        self._days, self._summary = DayCells(contents, plan), SummaryCells(contents, plan)

    def afresh(self) -> bytes:
        frames, parts = self._frames, self._frames.sheet_parts()
        sheets = {role: SheetXml(frames, parts[role]) for role in (MODEL_SHEET, SUMMARY_SHEET)}
        fill_new_sheet(sheets[MODEL_SHEET], self._days, self._contents, self.plan)
        store_points(frames, self._days.points())
        return self._finished(frames, sheets)

    def within(self, base: Book) -> tuple[bytes, list[str]]:
        """In a copy of the user's workbook."""
        assert base.package
        package, plan = Package(base.package.data), self.plan
        warnings = plan.warnings + workbook_part.leave_strict(package)
        sheets = self._graft(package)
        warnings += workbook_part.remove_what_cannot_stay(package, base, self._suffix)
        workbook_part.recalculate_on_load(package)
        data = self._finished(package, sheets)

        if lost := self._days.kept.lost:
            warnings.append(f"New values replace these input formulas in the output: {listed(lost, 6)}.")
        if lost := self._summary.lost:
            warnings.append(f"What was typed in these cells is replaced in the output: {listed(lost, 6)}.")
        settled: Settled = {}
        if self._in_full.scenario.model.lifted:
            from ohmori_xl.writing.workbook.lifted import with_users_formulas

            data, settled = with_users_formulas(data, self._in_full, plan)
        formulas = BesideOurSheets(base, settled, plan, self._days.kept, self._summary.cells.keys())
        return with_stored_values_renewed(data, formulas), warnings + formulas.warnings()

    def _graft(self, package: Package) -> dict[str, SheetXml]:
        """Returns our sheets by role."""
        plan, sheets = self.plan, {}
        graft = Graft(self._frames, package, self._days.points(), VALIDATION_TITLE)
        for role, name in plan.layout.sheets.items():
            if role == MODEL_SHEET and plan.existing:
                sheets[role] = ExistingSheet(plan.existing, graft, plan).filled(self._days, self._contents)
            elif role == VARIABLES_SHEET and plan.keeps_variables:
                continue
            elif role in plan.renewed:
                sheets[role] = graft.refresh(plan.renewed[role])
            elif role in plan.replaced:
                sheets[role] = graft.replace(name)
            else:
                sheets[role] = graft.add(name, self._place_for(role))
        if not plan.existing:
            fill_new_sheet(sheets[MODEL_SHEET], self._days, self._contents, plan)
        graft.styles.save()
        return sheets

    def _place_for(self, role: str) -> int:
        """At the front with a new Model, and otherwise last. Elsewhere it could fall within a sum like Jan:Feb!B6."""
        plan = self.plan
        new = [each for each in plan.layout.sheets if each not in plan.renewed | plan.replaced]
        tabs_before = len(plan.base.sheets) if plan.base and MODEL_SHEET not in new else 0
        return tabs_before + new.index(role)

    def _finished(self, package: Package, sheets: Mapping[str, SheetXml]) -> bytes:
        stamp, names = replace(self.plan.stamp, fitted=self._contents.scenario.fitted), self.plan.layout.sheets
        if self._contents.extras:
            drawn = read_xlsx(self._frames)
            by_name = {sheet.name: sheet for sheet in drawn.sheets}
            digests = {extra.role: digest(drawn, by_name[names[extra.role]]) for extra in self._contents.extras}
            stamp = replace(stamp, digests=stamp.digests | digests)
        sheets[SUMMARY_SHEET].write_cells(self._summary.cells)
        workbook_part.set_kind(package, self._suffix)
        workbook_part.set_properties(package, PREFIX, stamp.to_properties())
        parts = package.sheet_parts()
        return package.to_bytes({parts[names[role]]: xml.stream() for role, xml in sheets.items()})
