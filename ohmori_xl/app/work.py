"""The user's work, just as it was typed: one base, the policies that change it, and the steps that led there.

Nothing here can be altered. An edit makes a new `Work`, so undoing it is a matter of keeping the old one.
"""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import count

from ohmori_xl.app.basis import Basis, Record
from ohmori_xl.app.typed import as_typed, typed_day
from ohmori_xl.base.errors import InputError
from ohmori_xl.engine.definition import Kind, Model
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Policy, Target
from ohmori_xl.methods.compare import MOST_SHOWN
from ohmori_xl.models import terms_of

BASE = "base"  # the key of the scenario that the policies change
MOST_POLICIES = MOST_SHOWN - 1  # with the base, a colour each
_MOST_STEPS = 100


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
    description: str = ""

    @classmethod
    def of(cls, target: Target, value: float, scenario: Scenario, description: str = "") -> "Change":
        column = target.column(scenario.model)
        text = column.spelled(value) if column.epoch else as_typed(value, column.unit)
        first = "1" if target.day == 1 else typed_day(scenario, target.day)
        change = cls(ChangeKind.STEP, target.name, text, first, description=description)
        if target.last is None:
            return change
        change = replace(change, shape=ChangeKind.PERIOD, last=typed_day(scenario, target.last))
        if target.ramp_from is None:
            return change
        return replace(change, shape=ChangeKind.RAMP, value=as_typed(target.ramp_from, column.unit), end_value=text)

    def fitted_to(self, basis: Basis) -> "Change":
        """An input with one value for the whole run, such as a rule's threshold, has no days to choose."""
        column = basis.columns.get(self.symbol)
        if column and column.kind is Kind.INITIAL:
            return replace(self, shape=ChangeKind.STEP, first="1", last="", end_value="")
        return self

    @property
    def timing(self) -> dict[str, str]:
        """What a search for its value leaves as it is."""
        ramp_from = self.value if self.shape == ChangeKind.RAMP else ""
        return {"first": self.first, "last": self.last, "ramp_from": ramp_from}

    @property
    def is_complete(self) -> bool:
        needed = [self.value, self.first]
        if self.shape != ChangeKind.STEP:
            needed.append(self.last)
        if self.shape == ChangeKind.RAMP:
            needed.append(self.end_value)
        return all(needed)


@dataclass(frozen=True)
class ScenarioForm:
    """The base with its changes over time, or a policy with its measures."""

    name: str
    changes: tuple[Change, ...] = ()
    key: str = field(default_factory=lambda: secrets.token_hex(4))

    @classmethod
    def of(cls, policy: Policy, scenario: Scenario) -> "ScenarioForm":
        changes = (Change.of(*each, scenario, policy.descriptions.get(each[0], "")) for each in policy.measures.items())
        return cls(policy.name, tuple(changes))


_PLAIN_BASE = ScenarioForm("Base", key=BASE)  # not "No measures": a file's inputs may hold some


@dataclass(frozen=True)
class Work:
    basis: Basis
    edits: Mapping[str, str] = field(default_factory=dict)  # the base's boxes that differ from the basis
    days: str = ""
    start: str = ""
    base: ScenarioForm = _PLAIN_BASE
    policies: tuple[ScenarioForm, ...] = ()
    shown_key: str = BASE  # of the scenario that is being edited

    @classmethod
    def opening(cls, basis: Basis) -> "Work":
        """With the file's named scenarios as its policies. A first one that has no measures is the base."""
        forms = [ScenarioForm.of(policy, basis.scenario) for policy in basis.policies[:MOST_SHOWN]]
        base = replace(forms.pop(0), key=BASE) if forms and not forms[0].changes else _PLAIN_BASE
        return cls(basis, base=base, policies=tuple(forms[:MOST_POLICIES]))

    @property
    def model(self) -> Model:
        return self.basis.model

    @property
    def values(self) -> dict[str, str]:
        return {**self.basis.values, **self.edits}

    @property
    def scenarios(self) -> tuple[ScenarioForm, ...]:
        return self.base, *self.policies

    @property
    def shown(self) -> ScenarioForm:
        return next(each for each in self.scenarios if each.key == self.shown_key)

    def showing(self, key: str) -> "Work":
        return replace(self, shown_key=key if any(each.key == key for each in self.policies) else BASE)

    def with_scenario(self, form: ScenarioForm) -> "Work":
        """In place of the one with its key."""
        base, *policies = (form if each.key == form.key else each for each in self.scenarios)
        return replace(self, base=base, policies=tuple(policies))

    def with_changes(self, changes: Iterable[Change]) -> "Work":
        """Of the scenario that is shown."""
        return self.with_scenario(replace(self.shown, changes=tuple(changes)))

    def with_policy(self, changes: Iterable[Change], name: str = "") -> "Work":
        """A new one, which is then shown."""
        if len(self.policies) >= MOST_POLICIES:
            raise InputError(f"There are {MOST_POLICIES} policies, which is as many as a chart can show. Remove one.")
        taken = {each.name for each in self.scenarios}
        names = (f"{name} {number}".removesuffix(" 1") if name else f"Policy {number}" for number in count(1))
        policy = ScenarioForm(next(each for each in names if each not in taken), tuple(changes))
        return replace(self, policies=(*self.policies, policy), shown_key=policy.key)

    def without_policy(self, key: str) -> "Work":
        return replace(self, policies=tuple(each for each in self.policies if each.key != key)).showing(self.shown_key)

    def on(self, basis: Basis) -> "Work":
        """The same work on another basis. A measure that its model lacks is kept, and refused in its place."""
        edits = {symbol: text for symbol, text in self.edits.items() if symbol in basis.values | basis.terms}
        return replace(self, basis=basis, edits=edits)

    def sets(self, change: Change) -> str:
        """The input that a change is to, though it may be given by a term."""
        term = terms_of(self.model).get(change.symbol)
        return term.gives if term else change.symbol

    @cached_property
    def record(self) -> Record:
        typed = {"edits": self.edits, "days": self.days, "start": self.start}
        forms = {"base": asdict(self.base), "policies": [asdict(each) for each in self.policies]}
        return {"basis": self.basis.key, **typed, **forms, "shown_key": self.shown_key}

    @classmethod
    def from_record(cls, record: Record, bases: Mapping[str, Basis]) -> "Work":
        base, *policies = (
            ScenarioForm(each["name"], tuple(Change(**change) for change in each["changes"]), each["key"])
            for each in (record["base"], *record["policies"])
        )
        edits, days, start = record["edits"], record["days"], record["start"]
        return cls(bases[record["basis"]], edits, days, start, base, tuple(policies)).showing(record["shown_key"])


@dataclass(frozen=True)
class Step:
    work: Work
    action: str = ""  # that led to it, as in "Undo opening plan.xlsx"
    is_edit: bool = False  # rather than the opening of something else


@dataclass(frozen=True)
class History:
    steps: Sequence[Step]
    place: int = 0  # the steps after it have been undone

    @property
    def present(self) -> Step:
        return self.steps[self.place]

    @property
    def to_undo(self) -> str:
        return self.present.action if self.place else ""

    @property
    def to_redo(self) -> str:
        return self.steps[self.place + 1].action if self.place + 1 < len(self.steps) else ""

    def moved(self, by: int) -> "History":
        return replace(self, place=min(max(self.place + by, 0), len(self.steps) - 1))

    def then(self, step: Step) -> "History":
        steps = [*self.steps[: self.place + 1], step][-_MOST_STEPS:]
        return History(steps, len(steps) - 1)

    def amended(self, work: Work) -> "History":
        """With no step of its own to undo."""
        steps = list(self.steps)
        steps[self.place] = replace(self.present, work=work)
        return replace(self, steps=steps)

    @property
    def bases(self) -> dict[str, Basis]:
        return {step.work.basis.key: step.work.basis for step in self.steps}

    @property
    def record(self) -> Record:
        return {
            "steps": [vars(step) | {"work": step.work.record} for step in self.steps],
            "place": self.place,
            "bases": {key: basis.record for key, basis in self.bases.items()},
        }

    @classmethod
    def from_record(cls, record: Record, in_memory: Mapping[str, Basis]) -> "History":
        """A basis that is still in memory has its file too."""
        bases = {key: in_memory.get(key) or Basis.from_record(key, each) for key, each in record["bases"].items()}
        steps = [Step(**each | {"work": Work.from_record(each["work"], bases)}) for each in record["steps"]]
        return cls(steps).moved(record["place"])
