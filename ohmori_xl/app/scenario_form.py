"""The inputs at the side of the page: what they start from, what was typed, and the adjustments that this comes to."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from functools import cached_property

from flask import abort
from werkzeug.datastructures import MultiDict

from ohmori_xl.app.documents import Answers, Document
from ohmori_xl.app.typed import as_date, as_typed, whole_number
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Option, ReadOption
from ohmori_xl.commands.identify import has_named_scenarios
from ohmori_xl.commands.simulate import SimulateOutcome, SimulateRequest, simulate
from ohmori_xl.commands.sources import load
from ohmori_xl.engine.definition import Input, Kind, Model, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run
from ohmori_xl.engine.targets import Target
from ohmori_xl.models import terms_of
from ohmori_xl.reading.changes import Adjustments, change_from_parts


@dataclass(frozen=True)
class Basis:
    scenario: Scenario = field(compare=False)
    key: str = field(default_factory=secrets.token_urlsafe)
    file: Document | None = None
    answers: Answers = field(default_factory=Answers)
    warnings: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)  # those that were read
    given: set[str] = field(default_factory=set)  # the inputs that they hold
    unread: list[str] = field(default_factory=list)  # their titles, notes and other tables
    has_named_scenarios: bool = False
    made_by: list[str] = field(default_factory=list)  # the command line that wrote the file, if the page did
    today: int | None = None  # the first day after the counts that it was calibrated to

    @classmethod
    def defaults(cls, model: Model) -> "Basis":
        return cls(Scenario.default(model), key=model.name)

    @classmethod
    def of_file(cls, file: Document, answers: Answers) -> "Basis":
        options = answers.read_options
        book = file.opened(options)
        loaded = load(book, options, Adjustments())
        sheets = loaded.inputs.sheets if loaded.inputs else []
        return cls(
            loaded.scenario,
            file=file,
            answers=answers,
            warnings=loaded.remarks,
            sheets=[each.sheet.name for each in sheets if each.sheet.name],
            given={symbol for each in sheets for symbol in each.given} | loaded.scenario.model.users_inputs,
            unread=[phrase for each in sheets for phrase in each.unread],
            has_named_scenarios=has_named_scenarios(book, loaded.scenario.model),
        )

    def for_model(self, model: Model) -> "Basis":
        if self.file is None:
            return Basis.defaults(model)
        read_again = Basis.of_file(self.file, self.answers.plus(ReadOption("model", model.name)))
        return replace(read_again, made_by=self.made_by, today=self.today)

    @property
    def changeable(self) -> list[Input]:
        """The inputs that may change during a run. First come the main ones that the basis leaves steady."""
        inputs = (each for each in self.scenario.model.inputs.values() if each.kind is not Kind.INITIAL)
        ordered = sorted(inputs, key=lambda each: (not each.usual, self.varies(each.symbol), each.unit is Unit.PERIOD))
        return [*ordered, *self.terms.values()]

    @property
    def terms(self) -> dict[str, Input]:
        """Such as R0, by symbol."""
        return {symbol: term.column for symbol, term in terms_of(self.scenario.model).items()}

    def varies(self, symbol: str) -> bool:
        return len(self.scenario.steps(symbol)) > 1 or symbol in self.scenario.model.rules

    def day_as_typed(self, day: int) -> str:
        """A date where there are dates."""
        return str(self.scenario.date_of(day) or day)

    @cached_property
    def values(self) -> dict[str, str]:
        """Day 1's value of each input that has a box, and each setting. Events are made as changes."""
        inputs = (each for each in self.scenario.model.inputs.values() if each.kind is not Kind.EVENT)
        first = {each.symbol: as_typed(self.scenario.values[each.symbol][0], each.unit) for each in inputs}
        for each in self.scenario.model.inputs.values():
            if each.epoch:
                first[each.symbol] = each.spelled(self.scenario.values[each.symbol][0])
        return first | self.scenario.settings


class ChangeKind(StrEnum):
    STEP = "step"
    PERIOD = "period"
    RAMP = "ramp"


@dataclass(frozen=True)
class Change:
    shape: str
    symbol: str
    value: str = ""
    first: str = ""
    last: str = ""
    end_value: str = ""

    @classmethod
    def of(cls, target: Target, value: float, basis: Basis) -> "Change":
        unit = target.column(basis.scenario.model).unit
        text = as_typed(value, unit)
        first = "1" if target.day == 1 else basis.day_as_typed(target.day)
        if target.last is None:
            return cls(ChangeKind.STEP, target.name, text, first)
        last = basis.day_as_typed(target.last)
        if target.ramp_from is None:
            return cls(ChangeKind.PERIOD, target.name, text, first, last)
        return cls(ChangeKind.RAMP, target.name, as_typed(target.ramp_from, unit), first, last, end_value=text)

    @property
    def is_complete(self) -> bool:
        needed = [self.value, self.first]
        if self.shape != ChangeKind.STEP:
            needed.append(self.last)
        if self.shape == ChangeKind.RAMP:
            needed.append(self.end_value)
        return all(needed)

    @property
    def assignment(self) -> tuple[str, str]:
        return change_from_parts(self.symbol, self.value, self.first, self.last, self.end_value)


@dataclass(frozen=True)
class ScenarioForm:
    basis: Basis
    edits: dict[str, str] = field(default_factory=dict)  # the boxes that differ from the basis
    changes: tuple[Change, ...] = ()
    days: str = ""
    start: str = ""

    @classmethod
    def sent(cls, form: MultiDict[str, str], basis: Basis) -> "ScenarioForm":
        typed = {symbol: form.get(f"value-{symbol}", text).strip() for symbol, text in basis.values.items()}
        edits = {symbol: text for symbol, text in typed.items() if text != basis.values[symbol]}
        columns = [form.getlist(f"change-{part.name}") for part in fields(Change)]
        if len(set(map(len, columns))) > 1:
            abort(400, "A change lacks one of its parts.")
        changes = tuple(Change(*map(str.strip, parts)) for parts in zip(*columns, strict=True))
        days, start = form.get("days", "").strip(), form.get("start", "")
        return cls(basis, edits, changes, days, "" if start == str(basis.scenario.start) else start)

    @classmethod
    def of_changes(cls, changes: Mapping[Target, float | str], basis: Basis) -> "ScenarioForm":
        form = cls(basis)
        for target, value in changes.items():
            form = form.setting(Change.of(target, float(value), basis))
        return form

    def setting(self, change: Change) -> "ScenarioForm":
        """In the input's own box if that can show it, and otherwise in place of any change for the same days."""
        symbol, basis = change.symbol, self.basis
        holds_throughout = change.shape == ChangeKind.STEP and change.first == "1"
        place = self._place(change)
        edits = {each: text for each, text in self.edits.items() if not (holds_throughout and each == place[0])}
        others = tuple(each for each in self.changes if self._place(each) != place)
        if holds_throughout and symbol in basis.values and not basis.varies(symbol):
            if change.value != basis.values[symbol]:
                edits[symbol] = change.value
            return replace(self, edits=edits, changes=others)
        return replace(self, edits=edits, changes=(*others, change))

    def _place(self, change: Change) -> tuple[str, str, str]:
        """The input that it sets, and its days."""
        term = terms_of(self.model).get(change.symbol)
        return term.gives if term else change.symbol, change.first, change.last

    @property
    def model(self) -> Model:
        return self.basis.scenario.model

    @property
    def values(self) -> dict[str, str]:
        return self.basis.values | self.edits

    @property
    def adjustments(self) -> Adjustments:
        if empty := [symbol for symbol, text in self.edits.items() if not text]:
            raise InputError(f"{empty[0]} is empty. Type a value, such as {self.basis.values[empty[0]]}.")
        values = dict(self.edits)
        for name, text in (change.assignment for change in self.changes if change.is_complete):
            if values.setdefault(name, text) != text:
                raise InputError(f"{name} is changed twice, to {values[name]} and to {text}. Remove one.")
        days = whole_number(self.days, "The number of days") if self.days else None
        return Adjustments(values, days, as_date(self.start) if self.start else None)

    @property
    def warnings(self) -> list[str]:
        unfinished = (change for change in self.changes if not change.is_complete)
        return [f"The change to {change.symbol} has an empty box, so it does not count yet." for change in unfinished]

    @property
    def options(self) -> list[Option]:
        """The adjustments, as the command line gives them."""
        adjustments = self.adjustments
        given = {"changes": adjustments.values, "days": adjustments.days, "start": adjustments.start}
        return [Option(name, value) for name, value in given.items() if value]

    def simulated(self) -> SimulateOutcome:
        return simulate(SimulateRequest(self.basis.scenario, adjustments=self.adjustments))


@dataclass(frozen=True)
class Pin:
    name: str
    form: ScenarioForm
    run: Run
    key: str = field(default_factory=secrets.token_urlsafe)
