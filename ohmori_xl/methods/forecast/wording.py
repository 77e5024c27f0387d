"""A forecast and a plan in plain words: what they found, what to beware of, and how their workbook was made."""

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import counted, listed, number, significant
from ohmori_xl.engine.simulation import Run
from ohmori_xl.methods.forecast.plan import Plan
from ohmori_xl.methods.forecast.projection import COUNTED, LEAD, Outlook, quantiles_of
from ohmori_xl.methods.forecast.track_record import HALF_BAND, MEDIAN, WIDE_BAND, TrackRecord, baseline
from ohmori_xl.methods.observation import WEEK
from ohmori_xl.reading.counts.series import Counts

_LEVEL_TREND = 0.05  # a week
_STEEP_TREND = 1.0
_FEW_CASES = 5  # a day
_FAR_OUT = 4  # standard deviations
_FAR_AHEAD = 4 * WEEK
_CLEARLY_WORSE = 1.1
_POOR_COVERAGE = 0.75


def _about(people: float) -> str:
    return f"{significant(people, 3):,.0f}"


def _percent(share: float) -> str:
    return f"{number(significant(100 * share, 2 if share < 0.1 else 3))}%"


# Findings


def headline(counts: Counts, outlook: Outlook) -> str:
    (total,) = quantiles_of(outlook.draws.sum(axis=0, keepdims=True))
    half, wide = (" to ".join(map(_about, total[band])) for band in (HALF_BAND, WIDE_BAND))
    last = counts.moment(len(counts.values) + outlook.days - 1)
    return (
        f"Expect about {_about(total[MEDIAN])} cases in the {counted(outlook.days, 'day')} to {last}. "
        f"There is an even chance of {half}, and a 95% chance of {wide}."
    )


def _weekly_change(outlook: Outlook) -> float:
    infected = outlook.calibration.infected
    return float((infected[-1] / infected[-2]) ** WEEK - 1)


def trend(outlook: Outlook) -> str:
    completion = outlook.completion
    level, change = baseline(completion.counts.values), _weekly_change(outlook)
    week = "complete week" if completion.left_out else "week"
    seen = f"The last {week} had {'about ' if completion.errors.any() else ''}{WEEK * level:,.0f}"
    if level < _FEW_CASES:
        found = f"{seen}, which is too few to show a trend with any certainty."
    elif abs(change) < _LEVEL_TREND:
        found = f"{seen}, and cases are about level."
    else:
        direction = "rising" if change > 0 else "falling"
        found = (
            f"{seen}, and cases are {direction} by about {abs(change):.0%} a week. The forecast lets that trend fade."
        )
    return found + (" It also leans toward the same weeks of earlier years." if outlook.seasons else "")


def past_scores(counts: Counts, record: TrackRecord | None) -> str:
    if record is None:
        return "There are too few counts to hold some back and test the forecast on them."
    ours, theirs = record.score, record.baseline_error
    unit = "a week" if counts.step == WEEK else "a day"
    decimals = 1 if max(ours.error, theirs) < 100 else 0
    return (
        f"The method was tried {counted(len(record.trials), 'time')} on this file's recent weeks, "
        f"{counted(record.days, 'day')} ahead. It missed by {ours.error:,.{decimals}f} cases {unit} on average. "
        f"Repeating the last week's mean missed by {theirs:,.{decimals}f}. "
        f"The 95% band held {ours.in_wide_band:.0%} of the counts."
    )


def plan_findings(counts: Counts, plan: Plan) -> str:
    central, low, high = plan.reproduction
    later, *ends = plan.later_infections
    share = 1 / plan.assumptions.infections_per_case
    now = (
        f"The plan counts all infections, and takes {_percent(share)} of them to be reported. So "
        f"{_percent(plan.immune_share)} of people are now immune, and Re is {central:.2f} (95% interval {low:.2f} to "
        f"{high:.2f})."
    )
    if later.argmax():
        peak = counts.moment(len(counts.values) + int(later.argmax()))
        course = f"new infections peak around {peak}, at about {_about(later.max())} a day"
    else:
        course = "new infections only fall"
    future = (
        f"If contacts stay as they are, {course}. About {_about(later.sum())} more people are infected, or "
        f"{' to '.join(_about(each.sum()) for each in ends)} over that interval of Re."
    )
    return f"{now} {future}"


def plan_against_forecast(outlook: Outlook, plan: Plan, run: Run) -> str:
    days = slice(outlook.days_of_model, outlook.days_of_model + outlook.days)
    planned = run.results[COUNTED][days].sum() / plan.assumptions.infections_per_case
    return (
        f"The plan is not a forecast. It has about {_about(planned)} reported cases in the next "
        f"{counted(outlook.days, 'day')}, where the forecast expects {_about(np.median(outlook.draws.sum(axis=0)))}. "
        "The forecast lets a trend fade, as trends do when people react. The plan has no such fading: only immunity "
        "and your policies change its course."
    )


# Warnings


def forecast_warnings(counts: Counts, outlook: Outlook, record: TrackRecord | None) -> list[str]:
    found = counts.cut(slice(outlook.first, len(counts.values))).irregularities("left out", "left out")
    found += outlook.completion.warnings + _on_reporting(counts, outlook)
    if _weekly_change(outlook) > _STEEP_TREND and baseline(outlook.completion.counts.values) >= _FEW_CASES:
        found.append("Cases more than double each week. In such waves, counts often leave even the 95% band.")
    if record and record.score.error > _CLEARLY_WORSE * record.baseline_error + 1:
        found.append("In this file's recent weeks, the forecast did worse than repeating the last week's mean.")
    if record and record.score.in_wide_band < _POOR_COVERAGE:
        found.append("In this file's recent weeks, the bands were too narrow.")
    if outlook.days > _FAR_AHEAD:
        found.append("Beyond four weeks, the forecast says little: it knows nothing of new measures or variants.")
    return found


def _on_reporting(counts: Counts, outlook: Outlook) -> list[str]:
    found: list[str] = []
    reports = outlook.reports
    if outlook.is_shortened:
        found.append(
            f"The counts before {counts.moment(outlook.first)} scatter far more than the later ones, as after a change "
            "in reporting. They were not used for the trend."
        )
    if awaited := [day for day in reports.silent if day >= reports.stop]:
        since = counts.moment(outlook.first + awaited[0])
        taken = f"The counts of 0 from {since} on were taken as not yet reported, so the forecast includes their cases."
        remedy = " If those days are incomplete, and will be filled in later, give their number with "
        found.append(Message(taken, remedy, Option("incomplete"), "."))
    stops = np.array([each.stop for each in reports.periods])
    is_recent = stops > reports.stop - WEEK
    residuals = np.where(is_recent, outlook.calibration.residuals, 0)

    def days(chosen: NDArray[np.bool_]) -> str:
        return listed(counts.moment(outlook.first + stop - 1) for stop in stops[chosen])

    if (changed := is_recent & reports.follows_a_change).any():
        found.append(
            f"The count on {days(changed)} follows an unusually long time with no report. Reporting may have changed, "
            "so it was given little weight. If it marks a real turn, the forecast misses that."
        )
    if (residuals > _FAR_OUT).any():
        found.append(
            f"Counts far above the curve were given little weight, as a backlog: {days(residuals > _FAR_OUT)}. "
            "If they mark a real surge, the forecast is too low."
        )
    if (residuals < -_FAR_OUT).any():
        low = f"Counts far below the curve were given little weight: {days(residuals < -_FAR_OUT)}. "
        found.append(
            Message(low, "If the last days are not fully reported, leave them out with ", Option("incomplete"), ".")
        )
    return found


def plan_warnings(plan: Plan) -> list[str]:
    found: list[str] = []
    if plan.assumptions.reported is None:
        what = "The plan assumes that every infection was reported. If many were not, it has too few infected now and "
        found.append(
            Message(what, "too little immunity. Give the share that was reported with ", Option("reported"), ".")
        )
    _, low, high = plan.reproduction
    if low < 1 < high:
        found.append(
            "The counts do not show whether Re is above or below 1. Try each policy with several values of pfc."
        )
    return found


# How the workbook was made


def explanations(counts: Counts, outlook: Outlook, plan: Plan | None) -> list[str]:
    first = counts.moment(outlook.first)
    method = (
        f"The forecast rests on the counts from {first} on. Ohmori's model was calibrated to them, with a pfc for each "
        "day. After them, pfc moves toward the value that keeps cases level"
    )
    method += ", and cases move toward those of earlier years." if outlook.seasons else "."
    method += " The median is the model's curve"
    if np.ptp(outlook.calibration.weekdays) or outlook.reports.silent:
        method += ", shared among the weekdays as recent reports were"
    today = counts.moment(len(counts.values)) if counts.start else f"day {outlook.days_of_model + 1}"
    policies = (
        f"To try a policy, change icf, v or another input on Model, from {today} on. A change before that spoils the "
        "fit to the counts. New infections are counted a week later."
    )
    if not counts.start:
        policies += f" Day {LEAD + 1} on Model is {first} of the counts."
    return [f"{method}.", _about_the_plan(plan) if plan else _ABOUT_THE_SHORT_RUN, policies]


_ABOUT_THE_SHORT_RUN = Message(
    "Model holds only reported cases, and its trend fades. Its later days are not a forecast. To plan beds or "
    "vaccination, forecast again with ",
    Option("model", "planning"),
    " and ",
    Option("reported"),
    ".",
)


def _about_the_plan(plan: Plan) -> str:
    text = (
        "Model holds the plan, not the forecast: the planning model with standard mixing, in all infections. After the "
        "counts, pfc keeps its last value. For beds, set h to the share of all infections that need one. Each case "
        "spreads for six days. A disease with a longer generation time has a higher Re at the same growth."
    )
    if plan.immune_at_start:
        text += (
            f" The {plan.immune_at_start:,.0f} people who were already immune are entered as the doses of day 1. "
            "Leave doses and ve as they are on that day."
        )
    return text
