"""Matsuda and Toki's reproduction-number model. Misprints and our assumptions are in docs/models/rn-excel.md."""

from ohmori_xl.base.limits import MAX_PERIOD
from ohmori_xl.engine.definition import (
    Alert,
    Burden,
    ChartedResults,
    Figure,
    Input,
    Kind,
    Measure,
    Model,
    Result,
    Setting,
    Unit,
    course_of,
    running_total,
)

PEOPLE, DAY, PERIOD, SHARE, FACTOR = Unit.PEOPLE, Unit.DAY, Unit.PERIOD, Unit.SHARE, Unit.FACTOR

# fmt: off
INPUTS = {
    "Start": (
        Input("A", "Population", PEOPLE, 125_700_000, "The whole population. The default is Japan's.",
              positive=True, kind=Kind.INITIAL),
        Input("S1", "Cases on day 1", PEOPLE, 10, "Daily cases on day 1, unless S_obs gives them.", kind=Kind.INITIAL,
              usual=(1, 1_000)),
        Input("M1", "Immune at the start", PEOPLE, 0, "People immune before day 1, from any cause.",
              high="A", kind=Kind.INITIAL),
        Input("tau", "Generation time", PERIOD, 10, "Days in which cases multiply by m, and until a case is immune.",
              low=1, high=MAX_PERIOD, kind=Kind.INITIAL, usual=(1, 20), aliases=("τ",)),
    ),
    "Spread": (
        Input("m", "Reproduction number", FACTOR, 1.5, "Infections per case if nobody were immune.", usual=(0.5, 4)),
        Input("alpha", "Undetected per case", FACTOR, 1, "Undetected infections for each detected case.",
              usual=(0, 10), aliases=("α",)),
        Input("S_obs", "Observed cases", PEOPLE, 0, "The 7-day mean of reported cases; 0 where none is known.",
              kind=Kind.EVENT),
    ),
    "Immunity": (
        Input("Q", "Fully vaccinated", PEOPLE, 0, "People fully vaccinated so far, not doses.", high="A"),
        Input("mu1", "Effectiveness, new", SHARE, 0.75, "Of a vaccine on the day it is given. Full form only.", high=1),
        Input("mu0", "Effectiveness, decayed", SHARE, 0.25, "Of a vaccine from 154 days on.", high=1),
        Input("w", "Waning", SHARE, 0, "The share of the infected whose immunity ends after a year.",
              high=1, usual=(0, 1)),
    ),
}

RESULTS = {
    "Immune by infection": (
        Result("S_prev", "Cases the day before", PEOPLE, "S[n-1]"),
        Result("due_S", "Day they turn immune", DAY, "n + tau - 1"),
        Result("C_tau", "Cases now immune", PEOPLE, "C_tau[n-1] + due(due_S, S_prev)", "Eq. 7"),
        Result("H", "Immune by infection", PEOPLE, "(1 + alpha) * (C_tau - w * C_tau[n-365])", "Eq. 7"),
    ),
    "Immune by vaccination": (
        # Doses weighted by a straight decay come to today's Q less the mean of the 154 before it.
        Result("Q_sum", "Sum of the last 154 Q", PEOPLE, "Q_sum[n-1] + (Q[n-1] - Q[n-155])"),
        Result("P", "Immune by vaccination", PEOPLE,
               'mu0 * Q + (mu1 - mu0) * (Q - Q_sum / 154) if vaccine == "full" else 1.1 * mu0 * Q[n-154]',
               "Eqs. 8, 10"),
    ),
    "Spread": (
        Result("B", "Not immune", PEOPLE, "cap(A - M1 - H - P, 0, A)", "named"),
        Result("R_e", "Effective reproduction number", FACTOR, "m * B / A", "named"),
        Result("growth", "Growth in a day", FACTOR, "R_e ** (1 / tau)", "named"),
        Result("S", "Daily cases", PEOPLE, "S_obs if S_obs > 0 else S1 if n == 1 else S[n-1] * growth", "named"),
        Result("S_cal", "Fitted curve", PEOPLE,
               "S if n == 1 else growth * (S_cal[n-1] if m == m[n-1] else S[n-1])", "named"),
        Result("S_new", "Forecast cases", PEOPLE, "0 if S_obs > 0 else S"),
        running_total("C", "S", "Cases so far", "named"),
    ),
}
# fmt: on

MODEL = Model(
    name="rn-excel",
    title="The RN-EXCEL model",
    credit="After Matsuda and Toki (2023), Reproduction Number EXCEL Model of COVID-19.",
    input_bands=INPUTS,
    result_bands=RESULTS,
    settings=(
        Setting(
            "vaccine",
            ("short", "full"),
            "rn-excel's vaccine decay. short: Eq. 10. full: each day's doses decay, Eq. 8.",
        ),
    ),
    figures=(
        *course_of("S", "Daily cases (S)"),
        Figure("peak_forecast", "Forecast cases: peak", PEOPLE, Measure.PEAK, "S_new"),
        Figure("total_cases", "Detected cases (C)", PEOPLE, Measure.FINAL, "C"),
        Figure("final_B", "Not immune (B)", PEOPLE, Measure.FINAL, "B"),
        Figure("final_R_e", "Effective reproduction number at the end", FACTOR, Measure.FINAL, "R_e"),
    ),
    burdens=(Burden("Detected cases", "total_cases", "C"), Burden("Peak of daily cases", "peak_S", "S", "peak_day_S")),
    alerts=(
        Alert(
            "all_immune",
            "A - M1 - H - P < -0.5",
            "B is capped at 0, because more people would be immune than there are.",
            {"m": "S_obs == 0", "alpha": "alpha > 0", "Q": "P > 0"},
        ),
        Alert(
            "vaccination_falls",
            "n > 1 and Q < Q[n-1]",
            "The number fully vaccinated falls. It counts all so far, not those of one day.",
            {"Q": "Q < Q[n-1]"},
            only_inputs=True,
        ),
    ),
    charts=(
        ChartedResults("Daily cases", "People a day", ("S", "S_cal")),
        ChartedResults("Reproduction numbers", "Infections per case", ("m", "R_e")),
        ChartedResults("Immunity", "People", ("B", "H", "P")),
    ),
    ongoing="S >= 0.5 or R_e > 1 and S > 0",
    flows=("S_prev", "S", "S_cal", "S_new"),
    reproduction="R_e",
    contacts="m",
    population="A",
    default_days=800,
    generation_time="tau",
)
