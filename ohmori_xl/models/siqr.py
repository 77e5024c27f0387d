"""Odagaki's SIQR model with Namiki's effective population, in Euler steps of a day. See docs/models/siqr.md."""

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
    Unit,
    running_total,
)

PEOPLE, DAY, TIME, SHARE, RATE, FACTOR = Unit.PEOPLE, Unit.DAY, Unit.TIME, Unit.SHARE, Unit.RATE, Unit.FACTOR

# fmt: off
INPUTS = {
    "Start": (
        Input("N_a", "Effective population", PEOPLE, 10_000, "The people whom the epidemic can reach.",
              positive=True, kind=Kind.INITIAL, usual=(1_000, 100_000)),
        Input("I0", "Initially infected", PEOPLE, 1, "People infected at the start, I(0).",
              high="N_a", kind=Kind.INITIAL, aliases=("I(0)",)),
    ),
    "Disease": (
        Input("beta", "Infection rate", RATE, 0.8, "Infections a day by one case, if all are susceptible.",
              usual=(0, 1.5), aliases=("β",)),
        Input("gamma", "Recovery rate", RATE, 0.08, "The share of cases who recover each day.", high=1,
              usual=(0, 0.5), aliases=("γ",)),
    ),
    "Quarantine": (
        Input("q", "Quarantine rate", RATE, 0.45, "The share of cases at large who are quarantined each day.", high=1,
              usual=(0, 0.9)),
        Input("q_prime", "Quarantined at once", SHARE, 0.1, "The share of new cases quarantined at once, q′.",
              high=1, usual=(0, 1), aliases=("q'", "q′", "q’")),
    ),
}

RESULTS = {
    "Compartments": (
        Result("t", "Days elapsed", TIME, "n - 1", "named"),
        Result("S", "Susceptible", PEOPLE, "N_a - I0 if n == 1 else S[n-1] - F[n-1]", "named"),
        Result("I", "Infected at large", PEOPLE,
               "I0 if n == 1 else I[n-1] + F[n-1] - detected[n-1] - gamma[n-1] * I[n-1]", "named"),
        Result("Q", "In quarantine", PEOPLE, "Q[n-1] + detected[n-1] - gamma[n-1] * Q[n-1]", "named"),
        Result("R", "Recovered", PEOPLE, "R[n-1] + gamma[n-1] * (I[n-1] + Q[n-1])", "named"),
    ),
    "Flows": (
        Result("F", "New infections", PEOPLE, "beta * S * I / N_a", "named"),
        running_total("CF", "F", "New infections so far"),
        Result("detected", "Newly quarantined", PEOPLE, "q_prime * F + q * I"),
        running_total("C_detected", "detected", "Quarantined so far"),
        Result("R_e", "Threshold number", FACTOR,
               "EMPTY if q + gamma == 0 else (1 - q_prime) * beta * S / ((q + gamma) * N_a)"),
    ),
}
# fmt: on

MODEL = Model(
    name="siqr",
    title="SIQR with an effective population",
    credit="After Odagaki (2020), with Namiki's effective population; reconstructed from prose.",
    input_bands=INPUTS,
    result_bands=RESULTS,
    figures=(
        Figure("peak_F", "New infections (F): peak", PEOPLE, Measure.PEAK, "F"),
        Figure("peak_day_F", "Day of the peak (the paper counts from 0)", DAY, Measure.PEAK_DAY, "F"),
        Figure("total_F", "New infections in all (CF)", PEOPLE, Measure.FINAL, "CF"),
        Figure("duration", "Days with F at 5% of its peak or more", TIME, Measure.DAYS_NEAR_PEAK, "F", share=0.05),
        Figure("peak_detected", "Newly quarantined: peak", PEOPLE, Measure.PEAK, "detected"),
        Figure("total_detected", "Quarantined in all", PEOPLE, Measure.FINAL, "C_detected"),
        Figure("final_S", "Still susceptible (S)", PEOPLE, Measure.FINAL, "S"),
    ),
    burdens=(Burden("Infections", "total_F", "CF"), Burden("Peak of new infections", "peak_F", "F", "peak_day_F")),
    alerts=(
        Alert(
            "negative_people",
            "S < -0.5 or I < -0.5",
            "S or I is negative, because a day's step takes away more people than there are.",
            {"beta": "S < 0", "q": "q + gamma > 1"},
        ),
    ),
    charts=(
        ChartedResults("New each day", "People a day", ("F", "detected")),
        ChartedResults("The population", "People", ("S", "I", "Q", "R")),
    ),
    ongoing="I >= 0.5 or (1 - q_prime) * F > (q + gamma) * I and I > 0",
    flows=("F", "detected"),
    reproduction="R_e",
    contacts="beta",
    population="N_a",
    default_days=300,
    generation_time="1 / (q + gamma)",
)
