"""From the counts to a scenario of the planning model, on which policies can be compared.

The short forecast follows reported cases, and lets their trend fade. A plan needs every infection, since all of them
leave immunity. It must also hold contacts as they are, or a policy would get the credit for the fading.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import number, significant
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.forecast.calibration import RUN_IN, calibrate_contacts
from ohmori_xl.methods.forecast.projection import Outlook, allowing_for
from ohmori_xl.methods.forecast.scenario import following
from ohmori_xl.models.planning import MODEL
from ohmori_xl.reading.tables.numbers import BadValue, parse_number

_MOST_IMMUNE = 0.95  # near all, no infection rate keeps the model's curve up
_SHORTEST, _LONGEST = 365, 3 * 365  # days that the run goes on after the counts
_ROOM_FOR_POLICIES = 1.5  # times the rest of the epidemic, which measures draw out
_Z_95 = 1.96


@dataclass(frozen=True)
class Assumptions:
    """What the counts cannot tell."""

    reported: float | None  # the share of infections that they hold. If it was not given, all are assumed
    immune: float  # the share of people who were immune before the first count

    @classmethod
    def of(cls, reported: str | float | None, immune: str | float | None) -> "Assumptions":
        found = cls(_share("reported", reported), _share("immune", immune) or 0.0)
        if found.reported == 0:
            raise InputError(Message(Option("reported"), " must be above 0, such as 0.25."))
        if found.immune >= _MOST_IMMUNE:
            raise InputError(Message(Option("immune"), f" must be below {_MOST_IMMUNE}, such as 0.2."))
        return found

    @property
    def infections_per_case(self) -> float:
        return 1 / (self.reported or 1)


def _share(name: str, given: str | float | None) -> float | None:
    if given is None:
        return None
    try:
        share = parse_number(str(given), ".", is_count=False)
    except BadValue:
        share = np.nan
    if not 0 <= share <= 1:
        raise InputError(Message(Option(name), f" is '{given}'. Give a share from 0 to 1, such as 0.25 or 25%."))
    return share


@dataclass(frozen=True)
class Plan:
    assumptions: Assumptions
    scenario: Scenario  # which begins LEAD days before the calibrated reports
    reproduction: tuple[float, float, float]  # Re at the last report: the estimate, and the ends of its 95% interval
    later_infections: tuple[Floats, Floats, Floats]  # on each day after the counts, for each of those three
    immune_at_start: float  # people
    immune_share: float  # at the last report

    def summary(self) -> dict[str, float]:
        names = ("Re", "Re_low", "Re_high")
        return dict(zip(names, map(float, self.reproduction), strict=True)) | {"immune": float(self.immune_share)}


def plan_for(outlook: Outlook, population: float, assumptions: Assumptions, start: date | None) -> Plan:
    """`start` is the date of the model's day 1."""
    per_case = assumptions.infections_per_case
    earlier_cases = outlook.completion.counts.filled()[: outlook.first].sum()
    immune_by_first_report = assumptions.immune * population + per_case * earlier_cases

    def immune_at_start(infected: Floats) -> float:
        return max(immune_by_first_report - infected[:RUN_IN].sum(), 0)  # the run-in infects the others

    def susceptible_after(infected: Floats) -> Floats:
        left = population - immune_at_start(infected) - np.cumsum(infected)
        _check_room(left[-1], population, assumptions)
        return left

    # Growth slows as people become immune. Calibrating again with that known keeps it from passing for fewer contacts.
    rough = per_case * outlook.calibration.infected
    exposed_to = susceptible_after(rough) + rough
    calibration = allowing_for(outlook.completion, calibrate_contacts(outlook.reports, exposed_to / exposed_to[-1]))
    infected = per_case * calibration.infected
    left = susceptible_after(infected)[-1]
    reach = _Z_95 * np.sqrt(calibration.covariance[1, 1])
    central, low, high = np.exp(calibration.knots[-1] + np.array([0, -reach, reach])) * left / (left + infected[-1])

    immune = round(immune_at_start(infected))
    base = replace(_base(population, immune), start=start)
    scenarios = [following(base, infected, np.array([each])) for each in (central, low, high)]
    today = outlook.days_of_model
    later = [evaluate(each.lasting(today + _LONGEST), ["AP"])["AP"][today:] for each in scenarios]
    days_left = np.flatnonzero(later[0] >= 1).max(initial=0)
    scenario = scenarios[0].lasting(today + int(np.clip(_ROOM_FOR_POLICIES * days_left, _SHORTEST, _LONGEST)))
    return Plan(
        assumptions, scenario, (central, low, high), (later[0], later[1], later[2]), immune, 1 - left / population
    )


def _base(population: float, immune: float) -> Scenario:
    """The immune are entered as the doses of day 1. That leaves v, and later doses, free for a policy."""
    changes: dict[Target, float | str] = {Target("TN1"): population, Target("mixing"): "standard"}
    return Scenario.default(MODEL, 2).changed(changes | {Target("doses"): immune, Target("doses", 2): 0})


def _check_room(susceptible: float, population: float, assumptions: Assumptions) -> None:
    if susceptible >= (1 - _MOST_IMMUNE) * population:
        return
    raise InputError(
        Message(
            f"almost nobody would be left to infect. If {assumptions.immune:.0%} were immune at first, and the counts "
            f"hold {number(significant(100 / assumptions.infections_per_case, 3))}% of infections, then "
            f"{population - susceptible:,.0f} of {number(population)} people are now immune. Check ",
            Option("population"),
            " and ",
            Option("reported"),
            ". If earlier waves no longer protect, start at this one with ",
            Option("first"),
            ", and give the share who were immune then with ",
            Option("immune"),
            ".",
        )
    )
