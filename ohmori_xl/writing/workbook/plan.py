"""Decides, before anything is written, where our sheets and columns go, and where each input is edited."""

from dataclasses import dataclass, field, replace
from datetime import date

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.addresses import LAST_COLUMN, LAST_ROW
from ohmori_xl.files.book import EPOCH_1900, Book, Sheet
from ohmori_xl.format.layout import DATE, DAY, HEADER_ROW, SPARE_ROWS, Layout, longest_period_for
from ohmori_xl.format.stamp import MODEL_SHEET, SUMMARY_SHEET, VARIABLES_SHEET, Stamp, has_title
from ohmori_xl.reading.inputs.own_sheet import traces_of
from ohmori_xl.reading.inputs.reader import Inputs
from ohmori_xl.reading.inputs.sheet import SheetInputs
from ohmori_xl.writing.workbook.contents import Contents
from ohmori_xl.writing.workbook.links import Links
from ohmori_xl.writing.workbook.sheet_choice import SheetChoice, losses

_AS_DISPLAYED = (
    "'Set precision as displayed' is on in this workbook, so Excel rounds each number to the digits that it shows"
)
_TURN_IT_OFF = "Turn it off under File, Options, Advanced"


@dataclass
class SheetPlan:
    layout: Layout
    stamp: Stamp
    base: Book | None = None  # the user's workbook, if we write into a copy of it
    earlier: Stamp | None = None  # its stamp
    renewed: dict[str, Sheet] = field(default_factory=dict)  # by role: our sheets there that are written over
    replaced: dict[str, Sheet] = field(default_factory=dict)  # by role: those that give way to a new sheet
    existing: SheetInputs | None = None  # its Model sheet, if that is renewed
    source: SheetInputs | None = None  # its sheet of inputs in the user's own layout
    from_source: set[str] = field(default_factory=set)  # the inputs that are edited there
    links: Links | None = None
    kept: set[str] = field(default_factory=set)  # inputs whose cells on the existing Model sheet are the user's
    moved: set[str] = field(default_factory=set)  # inputs that were edited in another place until now
    warnings: list[str] = field(default_factory=list)

    @property
    def epoch(self) -> date:
        return self.base.epoch if self.base else EPOCH_1900

    @property
    def is_manual(self) -> bool:
        return self.base is not None and self.base.calculation.manual

    @property
    def is_same_edition(self) -> bool:
        """Whether our labels and explanations would be written just as they were before."""
        stamp, earlier = self.stamp, self.earlier
        return earlier is not None and (earlier.version, earlier.format) == (stamp.version, stamp.format)

    @property
    def keeps_variables(self) -> bool:
        """With whatever the user has reworded there."""
        return VARIABLES_SHEET in self.renewed and self.is_same_edition

    @property
    def adds_top_row(self) -> bool:
        """To a Model sheet from a version that had no headlines, if its top row and its inputs are as we left them."""
        if self.existing is None or self.is_same_edition:
            return False
        sheet, layout = self.existing.sheet, self.layout
        holds_only_title = sheet.rows.get(1, {}).keys() == {1} and has_title(sheet, MODEL_SHEET, layout.model)
        is_merged = any(top == 1 for top, *_ in sheet.merged)
        inputs = [layout.columns[symbol] for symbol in layout.model.inputs]
        return holds_only_title and not is_merged and inputs == sorted(inputs) and layout.first_row == HEADER_ROW + 1

    @property
    def copied(self) -> set[str]:
        """The inputs that are edited on the user's sheet, but that Model does not follow."""
        return self.from_source - (self.links.symbols if self.links else set())


def plan_for(contents: Contents) -> SheetPlan:
    roles = [MODEL_SHEET, SUMMARY_SHEET, VARIABLES_SHEET, *(extra.role for extra in contents.extras)]
    if contents.origin and contents.origin.book.package:
        return _plan_within(contents.origin, contents, roles)
    layout = _layout(contents, {role: role for role in roles}, None)
    return SheetPlan(layout, Stamp(layout.model.name, layout.sheets, layout.longest_period))


def _plan_within(origin: Inputs, contents: Contents, roles: list[str]) -> SheetPlan:
    model = contents.scenario.model
    earlier = origin.stamp or Stamp(model.name, {})
    choice = SheetChoice(origin, earlier, model, roles)
    existing = origin.own if MODEL_SHEET in choice.renewed else None
    layout = _layout(contents, choice.names, existing)
    stamp = Stamp(model.name, earlier.sheets | layout.sheets, layout.longest_period, digests=earlier.digests)
    plan = SheetPlan(layout, stamp, origin.book, origin.stamp, choice.renewed, choice.replaced, existing, origin.source)
    plan.warnings += choice.warnings + _calculation_warnings(origin.book, layout)
    if origin.source:
        _follow_source(plan, origin, origin.source, contents.scenario)
    if existing:
        were_from_source = {symbol for symbol, trace in earlier.traces.items() if trace.linked}
        were_links = were_from_source if earlier.longest_period else set()
        plan.kept = set(existing.columns) - plan.from_source - were_links - origin.scenario.model.rules
        plan.moved = were_from_source ^ plan.from_source
        _require_room(existing, layout)
        plan.warnings += losses(origin, layout)
    return plan


def _layout(contents: Contents, sheets: dict[str, str], existing: SheetInputs | None) -> Layout:
    """On an existing sheet no column moves, so the user's references hold. Missing ones are added at the right."""
    scenario = contents.scenario
    columns = dict(existing.columns) if existing else {}
    last = max(max(cells) for cells in existing.sheet.rows.values()) if existing else 0
    wanted = [DAY, *([DATE] if scenario.start else []), *scenario.model.columns, *contents.notes]
    missing = [symbol for symbol in wanted if symbol not in columns]
    columns |= {symbol: last + place for place, symbol in enumerate(missing, 1)}
    first_row = existing.days.rows[1] if existing else HEADER_ROW + 1
    longest_period = longest_period_for(scenario) if contents.live else 0
    layout = Layout(scenario.model, scenario.days, columns, sheets, first_row, longest_period)
    return replace(layout, spare_rows=_spare_rows(layout, existing))


def _spare_rows(layout: Layout, existing: SheetInputs | None) -> int:
    """They end above anything that the user has put under our columns."""
    end = min(layout.last_row + SPARE_ROWS, LAST_ROW)
    if existing:
        under = range(layout.row(max(layout.days, existing.days.last)) + 1, end + 1)
        end = next((row - 1 for row in under if not layout.places.isdisjoint(existing.sheet.rows.get(row, ()))), end)
    return max(0, end - layout.last_row)


def _calculation_warnings(book: Book, layout: Layout) -> list[str]:
    """The settings are the user's, and their own formulas may rest on them, so we never change them."""
    if book.calculation.as_displayed and layout.is_live:
        what = f"{_AS_DISPLAYED}, and live results would be wrong. {_TURN_IT_OFF}, or leave out "
        raise InputError(Message(what, Option("formulas"), "."))
    warnings = []
    if book.calculation.as_displayed:
        warnings.append(f"{_AS_DISPLAYED}, and loses the rest for good. {_TURN_IT_OFF}.")
    if book.calculation.manual and layout.is_live:
        warnings.append(
            "Calculation is manual in this workbook, so the results follow an edit only when you press F9. "
            "To change that, choose Formulas, Calculation Options, Automatic."
        )
    return warnings


def _follow_source(plan: SheetPlan, origin: Inputs, source: SheetInputs, scenario: Scenario) -> None:
    traces, name = traces_of(scenario, source), source.sheet.name
    plan.from_source = {symbol for symbol, trace in traces.items() if trace.linked}
    plan.stamp = replace(
        plan.stamp,
        source=name,
        source_days=source.scenario.days,
        source_start=source.scenario.start,
        traces=traces,
        options=origin.reader.options,
    )
    if overridden := [symbol for symbol in source.given if symbol not in plan.from_source]:
        plan.warnings.append(
            f"In the output, {listed(overridden)} must be edited on {plan.layout.sheets[MODEL_SHEET]}. "
            f"{name} is unchanged, and still shows the earlier values."
        )
    if plan.layout.is_live:
        plan.links = Links(source, plan.from_source - source.unlinkable.keys(), plan.layout)
        reasons = {symbol: reason for symbol, reason in source.unlinkable.items() if symbol in plan.from_source}
        for reason in dict.fromkeys(reasons.values()):
            symbols = listed(symbol for symbol in reasons if reasons[symbol] == reason)
            plan.warnings.append(
                f"The values of {symbols} were copied from {name}, not linked, since {reason}. "
                "Run again after editing them there."
            )


def _require_room(existing: SheetInputs, layout: Layout) -> None:
    sheet = existing.sheet
    if max(layout.places) > LAST_COLUMN:
        column, row = max((max(cells), row) for row, cells in sheet.rows.items())
        what = "there is no room for the missing columns to the right of this cell. Move it to another sheet."
        raise InputError([Problem(sheet.where(row, column), what)])
    if layout.last_row > LAST_ROW:
        raise InputError(f"{sheet.name} has no room for the added days. Delete the empty rows above its table.")
    new_rows = range(layout.row(existing.days.last + 1), layout.last_row + 1)
    if blocked := [(row, column) for row in new_rows for column in sheet.rows.get(row, ()) if column in layout.places]:
        what = "this cell is in the way of the added days. Move it to another sheet."
        raise InputError([Problem(sheet.where(*blocked[0]), what)])
