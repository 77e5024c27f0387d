"""What the page's inputs start from: a model's defaults, or the inputs of a file as they were understood."""

import secrets
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.app.documents import Answers, Document
from ohmori_xl.app.typed import as_typed
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, ReadOption, as_json, from_json, joined, options_in
from ohmori_xl.commands.compare import policies_in
from ohmori_xl.commands.sources import load
from ohmori_xl.engine.definition import Input, Kind, Model, Unit
from ohmori_xl.engine.fitted_curve import FittedCurve
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Policy
from ohmori_xl.engine.values import Floats
from ohmori_xl.models import DEFAULT_MODEL, model_named, terms_of
from ohmori_xl.reading.changes import Adjustments

Record = dict[str, Any]  # as it is saved, in JSON
Days = NDArray[np.bool_]  # whether something holds, on each day


@dataclass(frozen=True, eq=False)
class ReportedCases:
    first_day: int  # of the scenario
    daily: Floats
    share: float  # of all infections


@dataclass(frozen=True)
class FileFacts:
    """How a file was read."""

    name: str
    digest: str
    answers: Answers
    warnings: list[str]
    sheets: list[str]  # those that were read
    given: list[str]  # the inputs that they hold
    unread: list[str]  # their titles, notes and other tables
    has_own_formulas: bool
    made_by: list[str] = field(default_factory=list)  # the command line that wrote it, if the page did

    @property
    def file_name(self) -> str:
        return Document(self.name, b"").file_name


@dataclass(frozen=True, eq=False)
class Basis:
    scenario: Scenario
    key: str = field(default_factory=secrets.token_urlsafe)
    facts: FileFacts | None = None
    forecast_day: int | None = None  # the first day after the counts that it was calibrated to

    # These are never saved, since any upload may hold counts.
    file: Document | None = None
    policies: tuple[Policy, ...] = ()  # the file's named scenarios
    reported: ReportedCases | None = None

    @classmethod
    @cache
    def defaults(cls, model: Model) -> "Basis":
        return cls(Scenario.default(model), key=model.name)

    @classmethod
    def of_file(cls, file: Document, answers: Answers) -> "Basis":
        options = answers.read_options
        loaded = load(file.opened(options), options, Adjustments())
        assert loaded.inputs, "a file always has inputs"
        scenario, sheets = loaded.scenario, loaded.inputs.sheets
        try:
            named = policies_in(loaded.inputs, options)
            policies, remarks = tuple(named.policies), named.warnings
        except InputError as error:
            faults = joined(" ", (problem.line for problem in error.problems))
            policies, remarks = (), [Message("The file's named scenarios were not opened. ", faults)]
        facts = FileFacts(
            file.name,
            file.digest,
            answers,
            warnings=loaded.remarks + remarks,
            sheets=[each.sheet.name for each in sheets if each.sheet.name],
            given=sorted({symbol for each in sheets for symbol in each.given} | scenario.model.users_inputs),
            unread=[phrase for each in sheets for phrase in each.unread],
            has_own_formulas=scenario.model.lifted is not None,
        )
        forecast_day = max((curve.last_day + 1 for curve in scenario.fitted), default=None)
        return cls(scenario, facts=facts, forecast_day=forecast_day, file=file, policies=policies)

    def for_model(self, model: Model) -> "Basis":
        if self.facts is None:
            return Basis.defaults(model)
        if self.file is None:
            raise InputError(f"To run {self.facts.name} with another model, drop it on the page again.")
        try:
            again = Basis.of_file(self.file, self.facts.answers.plus(ReadOption("model", model.name)))
        except InputError as error:
            if ReadOption("model") not in options_in(error.problems[0].message):
                raise
            raise InputError(
                f"{self.facts.name} runs only with the model that it was written for. "
                "To use another, click “Close this file”, and type its numbers again."
            ) from None
        return again.made_by(self.facts.made_by, self.reported)

    def made_by(self, commands: list[str], reported: ReportedCases | None) -> "Basis":
        """For a file that the page wrote from counts."""
        return replace(self, facts=self.facts and replace(self.facts, made_by=commands), reported=reported)

    @property
    def awaits_file(self) -> bool:
        """A workbook's own formulas are not saved. Until it is opened again, `scenario` is not its scenario."""
        return self.facts is not None and self.facts.has_own_formulas and self.file is None

    @property
    def model(self) -> Model:
        return self.scenario.model

    @property
    def terms(self) -> dict[str, Input]:
        """Such as R0, by symbol."""
        return {symbol: term.column for symbol, term in terms_of(self.model).items()}

    @property
    def columns(self) -> dict[str, Input]:
        """All that can be given a number."""
        return self.model.inputs | self.terms

    @property
    def changeable(self) -> list[Input]:
        """What a measure may set. First come the constants of the user's own rules, then contacts."""
        model = self.model

        def rank(each: Input) -> tuple[bool, ...]:
            return not each.cell, each.symbol != model.contacts, not each.usual, each.unit is Unit.PERIOD

        inputs = (each for each in model.inputs.values() if each.kind is not Kind.INITIAL or each.cell)
        return [*sorted(inputs, key=rank), *self.terms.values()]

    def varies(self, symbol: str) -> bool:
        return len(self.scenario.steps(symbol)) > 1 or symbol in self.model.rules

    def changing_days(self, days: int) -> dict[str, Days]:
        """For each input that changes during the run, when it is not as usual. What a forecast fitted is left out."""
        found, since = {}, min(self.forecast_day or 1, days) - 1
        for symbol, each in self.model.inputs.items():
            daily = self.scenario.values_for(symbol, days)
            is_off_by_default = symbol == self.model.contacts or each.default == 0
            usual = each.default if is_off_by_default and each.default in daily[since:] else daily[since]
            is_changed = (daily != usual) & (np.arange(days) >= since)
            if is_changed.any() and symbol not in self.model.rules:
                found[symbol] = is_changed
        return found

    @cached_property
    def values(self) -> dict[str, str]:
        """Day 1's value of each input that has a box, and each setting. Events are made as changes."""
        first = {}
        for symbol, each in self.model.inputs.items():
            if each.kind is not Kind.EVENT:
                value = self.scenario.values[symbol][0]
                first[symbol] = each.spelled(value) if each.epoch else as_typed(value, each.unit)
        return first | self.scenario.settings

    @cached_property
    def record(self) -> Record:
        facts = self.facts and vars(self.facts) | {
            "answers": self.facts.answers.given,
            "warnings": [as_json(warning) for warning in self.facts.warnings],
        }
        has_formulas = self.facts and self.facts.has_own_formulas
        return {
            "facts": facts,
            "forecast_day": self.forecast_day,
            "scenario": None if has_formulas else _record_of(self.scenario),
        }

    @classmethod
    def from_record(cls, key: str, record: Record) -> "Basis":
        facts = None
        if saved := record["facts"]:
            warnings = [from_json(parts) for parts in saved["warnings"]]
            facts = FileFacts(**saved | {"answers": Answers(saved["answers"]), "warnings": warnings})
        scenario = _scenario_from(record["scenario"]) if record["scenario"] else Scenario.default(DEFAULT_MODEL)
        return cls(scenario, key, facts, record["forecast_day"])


def _record_of(scenario: Scenario) -> Record:
    """Each input is the days on which it changes, and its exact values from those days on."""
    changes = {symbol: np.flatnonzero(np.diff(daily, prepend=np.nan)) for symbol, daily in scenario.values.items()}
    return {
        "model": scenario.model.name,
        "days": scenario.days,
        "open_ended": bool(scenario.open_ended),
        "start": scenario.start,
        "settings": scenario.settings,
        "fitted": [curve.as_text() for curve in scenario.fitted],
        "inputs": {symbol: [at.tolist(), scenario.values[symbol][at].tolist()] for symbol, at in changes.items()},
    }


def _scenario_from(record: Record) -> Scenario:
    default = Scenario.default(model_named(record["model"]), record["days"])
    values = {
        symbol: np.repeat(np.array(levels, dtype=float), np.diff([*indices, default.days]))
        for symbol, (indices, levels) in record["inputs"].items()
    }
    return replace(
        default,
        values=default.values | values,
        settings=default.settings | record["settings"],
        start=record["start"] and date.fromisoformat(record["start"]),
        open_ended=record["open_ended"],
        fitted=tuple(map(FittedCurve.from_text, record["fitted"])),
    )
