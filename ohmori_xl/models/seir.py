"""Omata and Mitsuya's SEIR model with vaccination, in shares of the population.

The paper's equations are continuous. Each row takes one classical Runge-Kutta step of a day: see docs/models/seir.md.
"""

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
    course_of,
)

PEOPLE, TIME, SHARE, RATE, FACTOR = Unit.PEOPLE, Unit.TIME, Unit.SHARE, Unit.RATE, Unit.FACTOR

# fmt: off
INPUTS = {
    "Start": (
        Input("pop", "Population", PEOPLE, 1_000_000, "Only turns shares into counts of people.",
              positive=True, kind=Kind.INITIAL),
        Input("E0", "Initially exposed", SHARE, 0.00001, "The share exposed at the start, E(0).",
              high=1, kind=Kind.INITIAL, aliases=("E(0)",)),
        Input("R0", "Basic reproduction number", FACTOR, 2.5, "With no measures. It sets the herd-immunity level.",
              low=1.001, kind=Kind.INITIAL),
    ),
    "Disease": (
        Input("R_m", "Reproduction number", FACTOR, 2.5, "With the measures then in force.", usual=(0.5, 5)),
        Input("t_E", "Time exposed", TIME, 5.2, "Mean days from infection to infectiousness, 1/sigma.", low=1,
              usual=(1, 14)),
        Input("t_I", "Time infectious", TIME, 2.3, "Mean days of infectiousness, 1/gamma.", low=1, usual=(1, 14)),
        Input("v", "Vaccination rate", RATE, 0, "The share of the susceptible vaccinated each day.", high=1,
              usual=(0, 0.02)),
    ),
}
# fmt: on


def _state_at(stage: int) -> tuple[str, str, str]:
    """S, E and I where a Runge-Kutta stage looks: today, twice half a day on, then a whole day on."""
    if stage == 1:
        return "S", "E", "I"
    part, k = ("" if stage == 4 else " / 2"), stage - 1
    return f"(S - (inf{k} + vac{k}){part})", f"(E + (inf{k} - ons{k}){part})", f"(I + (ons{k} - rec{k}){part})"


def _flows(stage: int) -> tuple[Result, ...]:
    susceptible, exposed, infectious = _state_at(stage)
    return (
        Result(f"inf{stage}", f"Infection, stage {stage}", SHARE, f"R_m / t_I * {susceptible} * {infectious}"),
        Result(f"ons{stage}", f"Onset, stage {stage}", SHARE, f"{exposed} / t_E"),
        Result(f"rec{stage}", f"Recovery, stage {stage}", SHARE, f"{infectious} / t_I"),
        Result(f"vac{stage}", f"Vaccination, stage {stage}", SHARE, f"v * {susceptible}"),
    )


def _whole_day(flow: str, name: str) -> Result:
    return Result(f"d_{flow}", name, SHARE, f"({flow}1 + 2 * {flow}2 + 2 * {flow}3 + {flow}4) / 6")


# fmt: off
RESULTS = {
    "Compartments": (
        Result("t", "Days elapsed", TIME, "n - 1", "named"),
        Result("S", "Susceptible", SHARE, "1 - E0 if n == 1 else S[n-1] - d_inf[n-1] - d_vac[n-1]", "named"),
        Result("E", "Exposed", SHARE, "E0 if n == 1 else E[n-1] + d_inf[n-1] - d_ons[n-1]", "named"),
        Result("I", "Infectious", SHARE, "I[n-1] + d_ons[n-1] - d_rec[n-1]", "named"),
        Result("R", "Recovered or vaccinated", SHARE, "R[n-1] + d_rec[n-1] + d_vac[n-1]", "named"),
        Result("R_e", "Effective reproduction number", FACTOR, "R_m * S", "named"),
        # Between two days, ln S is taken to be straight.
        Result("T_h", "Time to herd immunity", TIME,
               "EMPTY if S > 1 / R0 else 0 if n == 1 else T_h[n-1] if S[n-1] <= 1 / R0"
               " else t - log(S * R0) / log(S / S[n-1])", "named"),
    ),
    "Runge-Kutta stages": tuple(flow for stage in (1, 2, 3, 4) for flow in _flows(stage)),
    "The day's flows": (
        _whole_day("inf", "Share infected"),
        _whole_day("ons", "Share with onset"),
        _whole_day("rec", "Share recovering"),
        _whole_day("vac", "Share vaccinated"),
    ),
    "People": (
        Result("infections", "New infections", PEOPLE, "pop * d_inf"),
        Result("onsets", "Newly infectious", PEOPLE, "pop * d_ons"),
        Result("infected", "Exposed or infectious", PEOPLE, "pop * (E + I)"),
        Result("ever", "Infected so far", PEOPLE, "pop * E0 + infections if n == 1 else ever[n-1] + infections"),
    ),
}
# fmt: on

MODEL = Model(
    name="seir",
    title="SEIR with vaccination",
    credit="After Omata and Mitsuya (2021), doi:10.21203/rs.3.rs-709496/v1.",
    input_bands=INPUTS,
    result_bands=RESULTS,
    figures=(
        Figure("T_h", "Time to herd immunity (T_h)", TIME, Measure.FINAL, "T_h", may_be_empty=True),
        Figure("herd_level", "Herd-immunity level", SHARE, Measure.FINAL, "1 - 1 / R0"),
        Figure(
            "threshold", "Unvaccinated, reached only if R_m is above", FACTOR, Measure.FINAL, "log(R0) / (1 - 1 / R0)"
        ),
        *course_of("infected", "Exposed or infectious"),
        Figure("total_infected", "Ever infected", PEOPLE, Measure.FINAL, "ever"),
        Figure("final_S", "Still susceptible (S)", SHARE, Measure.FINAL, "S"),
    ),
    burdens=(
        Burden("Infections", "total_infected", "ever"),
        Burden("Peak of infected", "peak_infected", "infected", "peak_day_infected"),
    ),
    alerts=(
        Alert(
            "coarse_step",
            "R_m * S > 2 * t_I * t_E and E + I > 0 or R_m * I > 0.4 * t_I or v > 0.3",
            "The epidemic moves too fast for steps of a day, so results may be off by more than 1%.",
            {"R_m": "R_m > 2 * t_I * t_E or R_m * I > 0.4 * t_I", "v": "v > 0.3"},
        ),
    ),
    charts=(
        ChartedResults("People infected", "People", ("infected", "onsets")),
        ChartedResults("Shares of the population", "Share", ("S", "E", "I", "R")),
        ChartedResults("Reproduction numbers", "Infections per case", ("R_e", "R_m")),
    ),
    ongoing="infected >= 0.5 or R_e > 1 and infected > 0 or v > 0 and S > 1 / R0",
    flows=("infections", "onsets"),
    reproduction="R_e",
    contacts="R_m",
    population="pop",
    default_days=1_000,
    generation_time="t_E + t_I",
)
