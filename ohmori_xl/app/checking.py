"""Turns what was typed into a base and its policies. Each fault names the box that it is in."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ohmori_xl.app.held import r0_moved
from ohmori_xl.app.typed import as_date, require_one_reading, whole_number
from ohmori_xl.app.work import BASE, Change, ChangeKind, ScenarioForm, Work
from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import counted, number
from ohmori_xl.engine.checks import out_of_range, problems_in
from ohmori_xl.engine.definition import Input, Kind
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Policy, Target
from ohmori_xl.methods.compare import date_name
from ohmori_xl.reading.changes import Adjustments, change_from_parts, parse_change, parse_day
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.numbers import BadValue

_HIGH_FATALITY = 0.1  # typed with no % sign, this or more may have been meant as a percentage


@dataclass(frozen=True)
class Box:
    id: str  # on the page
    label: str
    scenario_key: str = ""  # of the scenario that must be shown for the box to be seen


@dataclass(frozen=True, repr=False)
class BoxProblem(Problem):
    box: Box | None = None


class Faults:
    """Gathers the faults of a form, so that all are shown at once."""

    def __init__(self) -> None:
        self._found: dict[Box, BoxProblem] = {}

    def add(self, box: Box, message: str) -> None:
        self._found.setdefault(box, BoxProblem(box.label, message, box=box))

    @contextmanager
    def in_box(self, box: Box) -> Iterator[None]:
        """A fault that is raised within belongs to this box."""
        try:
            yield
        except (InputError, BadValue) as error:
            self.add(box, error.message)

    def has(self, *boxes: Box) -> bool:
        return any(box in self._found for box in boxes)

    def refuse(self) -> None:
        if self._found:
            raise InputError(self._found.values())


def change_id(form: ScenarioForm, index: int, part: str) -> str:
    return f"change-{form.key}-{index}-{part}"


@dataclass(frozen=True)
class CheckedWork:
    adjustments: Adjustments  # that make the base from the basis
    base: Scenario
    policies: list[Policy]  # the first is the base, with no measures
    shown: int  # its place among them
    warnings: list[str]

    @property
    def base_changes(self) -> dict[Target, float | str]:
        return self.adjustments.changes(self.base.model, self.base.start)

    @property
    def shown_adjustments(self) -> Adjustments:
        return replace(self.adjustments, measures=self.policies[self.shown].measures)


def checked(work: Work) -> CheckedWork:
    if work.basis.facts and work.basis.awaits_file:
        raise InputError(f"Drop {work.basis.facts.name} on the page again. Its own formulas are not saved.")
    faults = Faults()
    adjustments = _length_and_start(work, faults)
    as_read = adjustments.apply(work.basis.scenario)[0]
    entries = _Entries(work, as_read, faults)
    entries.take_boxes()
    entries.take_changes(work.base)
    entries.check()
    faults.refuse()
    adjustments = replace(adjustments, values=entries.as_typed)
    base, warnings = adjustments.apply(work.basis.scenario)

    policies = [Policy(work.base.name), *(_policy(work, form, base, faults) for form in work.policies)]
    _check_names(work, faults)
    faults.refuse()
    remarks = _unfinished(work) + _as_understood(work) + _dates_moved(work, base) + r0_moved(work, base)
    return CheckedWork(adjustments, base, policies, work.scenarios.index(work.shown), remarks + warnings)


def with_its_dates(work: Work) -> Scenario:
    """The basis, on the dates that are in force. That is enough of the base to word its faults with."""
    try:
        return replace(work.basis.scenario, start=as_date(work.start))
    except InputError:
        return work.basis.scenario


def _length_and_start(work: Work, faults: Faults) -> Adjustments:
    days, start, default = None, None, Scenario.default(work.model)
    if work.days:
        with faults.in_box(Box("days", "Days to run", BASE)):
            days = default.lasting(whole_number(work.days, "It")).days
    if work.start:
        with faults.in_box(Box("start", "Date of day 1", BASE)):
            start = as_date(work.start)
    faults.refuse()
    return Adjustments(days=days, start=start)


def _policy(work: Work, form: ScenarioForm, base: Scenario, faults: Faults) -> Policy:
    entries = _Entries(work, replace(base, stated=()), faults)
    entries.take_changes(form)
    entries.check()
    return Policy(form.name, {target: float(value) for target, value in entries.values.items()}, entries.descriptions)


def _check_names(work: Work, faults: Faults) -> None:
    """As a sheet of named scenarios needs them, so that a download can be read again."""
    taken = set()
    for form in work.scenarios if work.policies else ():
        box, plain = Box(f"name-{form.key}", "Name", form.key), " ".join(form.name.casefold().split()).rstrip(".")
        if not plain:
            faults.add(box, "Give this scenario a name.")
        elif plain in taken or plain in words.TOTALS:
            reason = (
                "Another scenario has this name" if plain in taken else "In a workbook, this would pass for a total"
            )
            faults.add(box, f"{reason}: “{form.name}”. Choose another.")
        taken.add(plain)


def check_days(change: Change, column: Input, scenario: Scenario, boxes: Mapping[str, Box], faults: Faults) -> None:
    """Its boxes are those called `first` and `last`."""
    first = 0
    with faults.in_box(boxes["first"]):
        first = parse_day(change.first, scenario.start)
        if (first > 1 or change.last) and column.kind is Kind.INITIAL:
            raise InputError(f"{change.symbol} has one value for the whole run. Set it from day 1, with no last day.")
        if first > scenario.days and not scenario.open_ended:
            what = f"the run ends on day {scenario.days}. Choose an earlier day, or lengthen the run with "
            raise InputError(Message(what, Option("days"), "."))
    if change.last:
        with faults.in_box(boxes["last"]):
            earliest = first + 1 if change.shape == ChangeKind.RAMP else first
            if parse_day(change.last, scenario.start) < earliest:
                raise InputError("it must end after it begins. Choose a later last day.")


def _unfinished(work: Work) -> list[str]:
    return [
        f"The change to {change.symbol}{'' if form.key == BASE else f' in “{form.name}”'} has an empty box, "
        "so it does not count yet."
        for form in work.scenarios
        for change in form.changes
        if not change.is_complete
    ]


def _as_understood(work: Work) -> list[str]:
    """Of the numbers that could have been meant in another way."""
    changes = [change for form in work.scenarios for change in form.changes if change.is_complete]
    typed = [*work.edits.items(), *((each.symbol, text) for each in changes for text in (each.value, each.end_value))]
    remarks = []
    for symbol, text in dict.fromkeys(typed):
        if not text or (column := work.model.inputs.get(symbol)) is None:
            continue
        value = float(parse_change(symbol, text, work.model, None)[1])
        is_fatality = column in work.model.input_bands.get("Fatality", ())
        if is_fatality and "%" not in text and value >= _HIGH_FATALITY:
            remarks.append(f"“{column.name}” is read as {number(100 * value)}%. If you meant {text}%, type the % too.")
    return remarks


def _dates_moved(work: Work, base: Scenario) -> list[str]:
    """The file's inputs keep their days when day 1 is given another date."""
    own_start = work.basis.scenario.start
    if not (own_start and base.start and own_start != base.start and work.basis.changing_days(base.days)):
        return []
    shift = (base.start - own_start).days
    return [
        f"The file's changes have moved with day 1, and now fall {counted(abs(shift), 'day')} "
        f"{'later' if shift > 0 else 'earlier'} than in the file. To keep them on their dates, set “Date of day 1” "
        f"back to {date_name(own_start)}, or change the first date in the file."
    ]


class _Entries:
    """The values that one scenario lays over another."""

    def __init__(self, work: Work, beneath: Scenario, faults: Faults) -> None:
        self._work, self._beneath, self._faults = work, beneath, faults
        self._boxes: dict[Target, Box] = {}
        self.values: dict[Target, float | str] = {}
        self.as_typed: dict[str, str] = {}
        self.descriptions: dict[Target, str] = {}

    def take_boxes(self) -> None:
        basis = self._work.basis
        for symbol, text in self._work.edits.items():
            column = basis.columns.get(symbol)
            box = Box(f"value-{symbol}", column.name if column else symbol, BASE)
            with self._faults.in_box(box):
                if not text:
                    example = basis.values.get(symbol) or f"{basis.columns[symbol].default:g}"
                    raise InputError(f"{symbol} is empty. Type a value, such as {example}.")
                if column:
                    require_one_reading(text, column.unit)
                self._take(symbol, text, box)

    def take_changes(self, form: ScenarioForm) -> None:
        for index, change in enumerate(form.changes):
            if change.is_complete:
                label = f"Change {index + 1}" if form.key == BASE else f"{form.name}, measure {index + 1}"
                parts = ("symbol", "value", "end_value", "first", "last")
                self._take_change(change, {each: Box(change_id(form, index, each), label, form.key) for each in parts})

    def _take_change(self, change: Change, boxes: dict[str, Box]) -> None:
        faults, model = self._faults, self._work.model
        if (column := self._work.basis.columns.get(change.symbol)) is None:
            faults.add(boxes["symbol"], f"This model has no input {change.symbol}. Choose another, or remove it.")
            return
        for part in ("value", "end_value"):
            if text := getattr(change, part):
                with faults.in_box(boxes[part]):
                    require_one_reading(text, column.unit)
                    _, value = parse_change(change.symbol, text, model, None)
                    if part == "value" and change.end_value and (complaint := out_of_range(column, float(value))):
                        raise InputError(f"{change.symbol} is {complaint}")
        check_days(change, column, self._beneath, boxes, faults)
        if faults.has(*boxes.values()):
            return
        name, text = change_from_parts(change.symbol, change.value, change.first, change.last, change.end_value)
        with faults.in_box(box := boxes["end_value" if change.end_value else "value"]):
            target = self._take(name, text, box)
            if change.description:
                self.descriptions[target] = change.description

    def _take(self, name: str, text: str, box: Box) -> Target:
        target, value = parse_change(name, text, self._work.model, self._beneath.start)
        if other := next((each for each in self._boxes if each.place == target.place), None):
            raise InputError(f"“{self._boxes[other].label}” sets {target.symbol} on the same days. Remove one.")
        self._boxes[target], self.values[target], self.as_typed[name] = box, value, text
        return target

    def check(self) -> None:
        """Whether the values are allowed, alone and beside the other inputs."""
        boxes = {box.id: box for box in self._boxes.values()}
        for problem in problems_in(self._beneath.changed(self.values), self._box_id):
            if problem.where:
                self._faults.add(boxes[problem.where], problem.message)

    def _box_id(self, symbol: str, day: int) -> str:
        """Of the entry that decides an input on that day, or ""."""
        targets = sorted(each for each in self._boxes if each.symbol == symbol)
        covering = [each for each in targets if day - 1 in range(day)[each.span(self._work.model)]]
        return self._boxes[covering[-1]].id if covering else ""
