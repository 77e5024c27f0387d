"""Ohmori's flexible compartment model. Equation numbers are the 2023 paper's.

Where an equation here differs from the printed one, the papers' own tables decided: see docs/models/ohmori.md.
"""

from collections.abc import Mapping
from math import inf

from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_PERIOD
from ohmori_xl.engine.definition import (
    Alert,
    Burden,
    ChartedResults,
    Figure,
    Input,
    InputTerm,
    Kind,
    Measure,
    Model,
    Result,
    Setting,
    Unit,
    course_of,
    running_total,
)

PEOPLE, DAY, PERIOD, SHARE, RATE, FACTOR = Unit.PEOPLE, Unit.DAY, Unit.PERIOD, Unit.SHARE, Unit.RATE, Unit.FACTOR

# fmt: off
INPUTS = {
    "Start": (
        Input("TN1", "Initial population", PEOPLE, 1_000_000, "The population on day 1, the papers' TN(1).",
              positive=True, kind=Kind.INITIAL, starts="TN", aliases=("population", "population on day 1")),
        Input("P1", "Initially infected", PEOPLE, 1, "People infected on day 1, the papers' P(1).",
              high="TN1", kind=Kind.INITIAL, starts="P", aliases=("infected on day 1",)),
    ),
    "Disease": (
        Input("pfc", "Potential infectious capacity", FACTOR, 1, "People one case could infect in a latent period.",
              usual=(0.5, 3)),
        Input("lp", "Latent period", PERIOD, 5, "Days from infection until symptoms may show.", low=1, high=MAX_PERIOD,
              usual=(1, 14)),
        Input("rp", "Recovery period", PERIOD, 14, "Days from infection to recovery, the latent period included.",
              low="lp", high=MAX_PERIOD),
        Input("rpI", "Isolation period", PERIOD, 14, "Days in isolation after a positive test. It may exceed rp.",
              low=1, high=MAX_PERIOD),
        Input("syr", "Symptomatic rate", SHARE, 1, "The share of cases with symptoms; in practice, the isolation rate.",
              high=1, usual=(0, 1)),
    ),
    "Behaviour": (
        Input("icf", "Infection control factor", FACTOR, 1, "For masks and the like; 1 means no measures.",
              usual=(0, 1.5)),
        Input("alI", "Activity after isolation", FACTOR, 1, "How active people are once back from isolation.",
              aliases=("all", "aII")),
        Input("al", "Activity after recovery", FACTOR, 1, "How active people are who recovered without symptoms."),
        Input("alV", "Activity of the vaccinated", FACTOR, 1, "How active the vaccinated are."),
    ),
    "Vaccination": (
        Input("v", "Vaccination rate", SHARE, 0, "People vaccinated so far, as a share of TN1.",
              high=1, usual=(0, 1), aliases=("vaccinated",)),
        Input("b", "Breakthrough rate", SHARE, 0, "Vaccinated people who are susceptible again, as a share of TN1.",
              high="v", hint="b is a share of the population, not of the vaccinated: half of v = 0.1 is b = 0.05."),
    ),
    "Testing": (
        Input("T", "Tests", PEOPLE, 0, "Tests carried out each day.", usual=(0, 10_000),
              aliases=("tests a day", "tests per day")),
        Input("bp", "Test bias", FACTOR, 5, "How much likelier the tested are to be infected."),
        Input("i", "Share of positives isolated", SHARE, 1, "The share of people who isolate after a positive test.",
              high=1),
    ),
    "Fatality": (
        Input("fr", "Fatality rate, community", SHARE, 0, "The share of cases without symptoms who die.", high=1),
        Input("frI", "Fatality rate, isolated", SHARE, 0, "The share of isolated cases who die.", high=1),
    ),
    "Migration": (
        Input("NAP", "Susceptible arrivals", PEOPLE, 0, "Susceptible people who arrive (+) or leave (−) that day.",
              low=-inf, kind=Kind.EVENT),
        Input("UP", "Infected arrivals", PEOPLE, 0, "Infected people who arrive (+) or leave (−) that day.",
              low=-inf, kind=Kind.EVENT),
    ),
}

RESULTS = {
    "Morning": (
        running_total("CNAP", "NAP", "Susceptible arrivals so far"),
        running_total("CUP", "UP", "Infected arrivals so far"),
        Result("TN", "Whole population", PEOPLE, "TN1 + CNAP + CUP", "named"),
        Result("N", "Outside isolation, morning", PEOPLE, "TN1 if n == 1 else N_night[n-1]", "Eq. 27"),
        Result("P", "Infected in the community", PEOPLE, "P1 if n == 1 else P_night[n-1]", "named"),
    ),
    "Tests": (
        Result("ir", "Incidence rate", SHARE, "P / TN", "Eq. 6"),
        Result("tir", "Test positivity", SHARE, "bp * ir", "Eq. 42"),
        Result("CP", "Positive tests", PEOPLE, "T * tir", "Eq. 5"),
        running_total("CCP", "CP", "Positive tests so far"),
        running_total("CT", "T", "Tests so far"),
        Result("I", "Isolated after a test", PEOPLE, "CP[n-1] * i[n-1]", "Eq. 4"),
        running_total("CI", "I", "Isolated after a test so far", "named"),
    ),
    "New cases": (
        Result("RPM", "Infected after arrivals and tests", PEOPLE, "P + UP - I[n-1]", "Eq. 26"),
        Result("AP", "Newly infected", PEOPLE, "RPM - RP[n-1]", "Eq. 25"),
        running_total("CAP", "AP", "Newly infected so far", "named"),
        Result("due_PI", "Day symptoms are due", DAY, "n + lp + 1"),
        Result("PI", "Isolated with symptoms", PEOPLE, "due(due_PI, AP * syr)", "Eq. 10"),
        running_total("CPI", "PI", "Isolated with symptoms so far", "named"),
        Result("AS", "Staying without symptoms", PEOPLE, "due(due_PI, AP * (1 - syr))", "Eq. 11"),
        running_total("CAS", "AS", "Without symptoms so far"),
    ),
    "Due days": (
        Result("due_D", "Day deaths are due", DAY, "n + trunc((rp - lp) / 2)"),
        Result("due_R", "Day recovery is due", DAY, "n + rp - lp"),
        Result("due_DTI", "Day deaths are due, tested", DAY, "n + trunc(rpI / 2)"),
        Result("due_RI", "Day release is due, tested", DAY, "n + rpI"),
    ),
    "Deaths": (
        Result("DAS", "Deaths in the community", PEOPLE, "due(due_D, AS * fr)", "Eq. 12"),
        running_total("CDAS", "DAS", "Deaths in the community so far", "named"),
        Result("DT", "Deaths with symptoms", PEOPLE, "due(due_D, PI * frI)", "Eq. 17"),
        running_total("CDT", "DT", "Deaths with symptoms so far", "named"),
        Result("DTI", "Deaths after a test", PEOPLE, "due(due_DTI, I * frI)", "Eq. 15"),
        running_total("CDTI", "DTI", "Deaths after a test so far"),
        Result("D", "All deaths", PEOPLE, "DAS + DT + DTI"),
        running_total("CD", "D", "All deaths so far"),
    ),
    "Recovery": (
        Result("RAS", "Recovered in the community", PEOPLE, "due(due_R, AS * (1 - fr))", "Eq. 13"),
        running_total("CRAS", "RAS", "Recovered in the community so far", "named"),
        Result("RT", "Released after symptoms", PEOPLE, "due(due_R, PI * (1 - frI))", "Eq. 16"),
        running_total("CRT", "RT", "Released after symptoms so far", "named"),
        Result("RI", "Released after a test", PEOPLE, "due(due_RI, I * (1 - frI))", "Eq. 29"),
        running_total("CRI", "RI", "Released after a test so far", "named"),
        Result("SRT", "All recovered", PEOPLE, "CRI + CRT + CRAS", "named"),
    ),
    "Compartments": (
        Result("RP", "Spreaders", PEOPLE, "CAP - CPI - CDAS[n-1] - CRAS", "Eq. 9"),
        Result("I2", "In isolation", PEOPLE, "CI + CPI - CRI - CRT - CDTI - CDT", "named"),
        Result("V", "Immune by vaccination", PEOPLE, "cap(TN1 * (v - b), 0, TN - CI - CAP)", "Eq. 8"),
        Result("VB", "Vaccinated, susceptible again", PEOPLE, "TN1 * b"),
        Result("RM", "Susceptible", PEOPLE, "TN - (CI + CAP + V)", "Eq. 3"),
        Result("N_night", "Outside isolation, night", PEOPLE,
               'TN - (CI + CPI + CDAS + (0 if deaths == "once" else CDT)) + CRI + CRT'),
    ),
    "Infection": (
        Result("AL", "Activity of the immune", PEOPLE, "alI * (CRI + CRT) + al * CRAS + alV * V", "Eq. 20"),
        Result("beta", "Infection rate", RATE, "pfc / lp"),
        Result("rr", "Reduction rate", SHARE, "1 - AL / N_night"),
        Result("cr", "Contact rate", SHARE, "RM / N_night * rr", "Eq. 38"),
        Result("p", "Infection coefficient", SHARE, "beta * icf * cr * RP / N_night", "Eq. 19"),
        Result("AP_night", "Infected during the day", PEOPLE, "cap(p * RM, 0, RM)", "Eq. 18"),
        Result("P_night", "Infected, night", PEOPLE, "RP + AP_night", "Eq. 21"),
    ),
    "Trend": (
        Result("dP", "Change in infected", PEOPLE, "AP - PI", "Eq. 22"),
        Result("Re", "Infections per case", FACTOR,
               "beta * icf * cr * RM / N_night * (lp + 1 + (1 - syr) * (rp - lp))"),
        Result("pfc_limit", "Threshold of pfc (2022)", FACTOR, "EMPTY if icf == 0 else lp * (2 ** (1 / lp) - 1) / icf"),
    ),
}
# fmt: on

FIGURES = (
    *course_of("P", "Infected (P)"),
    *course_of("AP", "Newly infected (AP)"),
    *course_of("I2", "In isolation (I2)"),
    Figure("total_infected", "Ever infected (CAP + CI)", PEOPLE, Measure.FINAL, "CAP + CI"),
    Figure("total_CI", "Isolated after a test (CI)", PEOPLE, Measure.FINAL, "CI"),
    Figure("total_CRT", "Released after symptoms (CRT)", PEOPLE, Measure.FINAL, "CRT"),
    Figure("total_CRAS", "Recovered in the community (CRAS)", PEOPLE, Measure.FINAL, "CRAS"),
    Figure("total_CD", "Deaths (CD)", PEOPLE, Measure.FINAL, "CD"),
    Figure("final_RM", "Still susceptible (RM)", PEOPLE, Measure.FINAL, "RM"),
)

# RP is a difference of large totals, so a finished epidemic leaves it a hair away from 0.
NOISE = "max(1, TN1 / 1000000) / 1000000"

# For each fate of a case: its share of cases, and on how many days it spreads if no test finds it.
SPREADING = {
    "syr": "lp + 1",
    "(1 - syr) * (1 - fr)": "rp + 1",
    "(1 - syr) * fr": "lp + 2 + trunc((rp - lp) / 2)",  # Eq. 9 takes the dead out a day later
}

# fmt: off
_R0 = Input("R0", "Basic reproduction number", FACTOR, 1.2, "Infections per case with no measures, tests or immunity.",
            usual=(0.5, 5))
_DOUBLING = Input("doubling", "Doubling time", Unit.TIME, 13, "With no measures, tests or immunity.",
                  low=0.1, high=3_650, usual=(2, 30))
# fmt: on


def _mean_over_cases(spreading: Mapping[str, str], of_days: str) -> str:
    return "(" + " + ".join(f"{share} * {of_days.format(f'({days})')}" for share, days in spreading.items()) + ")"


def terms_for(spreading: Mapping[str, str]) -> tuple[InputTerm, ...]:
    """A case infects pfc / lp people on each day that it spreads. Doubling follows by the Euler-Lotka equation."""
    discounted = _mean_over_cases(spreading, "(1 - 0.5 ** ({} / doubling))")
    return (
        InputTerm(_R0, "pfc", f"lp * R0 / {_mean_over_cases(spreading, '{}')}"),
        InputTerm(_DOUBLING, "pfc", f"lp * (2 ** (1 / doubling) - 1) / {discounted}"),
    )


def generation_time_for(spreading: Mapping[str, str]) -> str:
    """A case that spreads on d days infects equally many 1, 2, ... and d days after its own infection."""
    return f"{_mean_over_cases(spreading, '{0} * ({0} + 1) / 2')} / {_mean_over_cases(spreading, '{}')}"


def too_much_spread(when: str) -> dict[str, str]:
    """Suspects. They multiply, so the greater is blamed, and the other too if it is beyond its usual span."""
    return {
        "pfc": f"{when} and (pfc >= icf or pfc > 3 or icf <= 1)",
        "icf": f"{when} and icf > 1 and (icf > pfc or icf > 1.5)",
    }


VACCINATION_FALLS = Alert(
    "vaccination_falls",
    "n > 1 and v < v[n-1]",
    "The vaccination rate falls, so vaccinated people are susceptible again.",
    {"v": "v < v[n-1]"},
    remedy="v is the share vaccinated so far: give it no last day, or give a ramp. For immunity that wanes, use b.",
    only_inputs=True,
)

_TRY_PLANNING = Message("try ", Option("model", "planning"), ".")
_FOR_TESTS = "The planning model stays sound under any amount of testing: " + _TRY_PLANNING

ALERTS = (
    Alert(
        "nobody_left",
        f"TN < {NOISE} or N_night < {NOISE}",
        "nobody is left in the community (TN or N_night reaches 0), so the model cannot go on.",
        {"NAP": "NAP < 0", "UP": "UP < 0", "frI": "DT > 0 and TN > 0", "T": "I > N", **too_much_spread("PI > N / 2")},
        fatal=True,
        remedy=_FOR_TESTS,
    ),
    Alert(
        "negative_infected",
        "AP < -0.5 or RP < -0.5",
        "AP or RP is negative, because more people test positive or leave than are newly infected.",
        {"T": "T > 0 and AP - UP < 0", "UP": "UP < 0"},
        remedy=_FOR_TESTS,
    ),
    Alert(
        "negative_susceptible",
        "RM < -0.5",
        "RM is negative, because more susceptible people are taken away than there are.",
        {"NAP": "NAP < 0", "T": "I > 0 and T > 0 and NAP >= 0"},
        remedy=_FOR_TESTS,
    ),
    Alert(
        "vaccination_capped",
        f"V < TN1 * (v - b) - {NOISE}",
        "V is capped, because fewer uninfected people are left than are to be vaccinated.",
        {"v": "v > b", "NAP": "NAP < 0"},
        is_of_a_cap=True,
    ),
    VACCINATION_FALLS,
    Alert(
        "infection_capped",
        f"p * RM - AP_night > {NOISE}",
        "AP_night is capped, because the equation would infect more people than are susceptible.",
        {**too_much_spread("p > 1"), "NAP": "NAP < 0"},
        is_of_a_cap=True,
    ),
    Alert(
        "infection_floored",
        f"p * RM < -({NOISE})",
        "AP_night is capped at 0, because the equation would infect a negative number of people.",
        {
            "T": "RP < 0 and T > 0",
            "UP": "RP < 0 and UP < 0",
            "alI": "rr < 0 and alI > 1",
            "al": "rr < 0 and al > 1",
            "alV": "rr < 0 and alV > 1",
            "frI": "rr < 0 and frI > 0 and max(alI, max(al, alV)) <= 1",
        },
        is_of_a_cap=True,
    ),
    Alert(
        "positivity_above_100%",
        "T > 0 and tir > 1",
        "Test positivity (tir) is above 100%, so there are more positives than tests.",
        {"bp": "tir > 1"},
        remedy=_FOR_TESTS,
    ),
    Alert(
        "wave_from_almost_nobody",
        # RPM - AP is yesterday's RP. So RP rises past a tenth of a person, and not because anybody arrives.
        "RP >= 0.1 and RPM - AP < 0.1 and RPM - AP > 0 and UP <= 0 and Re > 1",
        "A wave grows from a tiny fraction of a person, or from rounding noise, so whether and when it comes means "
        "little. Seed a real one with UP.",
        {
            "pfc": "pfc > pfc[n-1] and n > 1",
            "icf": "icf > icf[n-1] and n > 1",
            "syr": "syr < syr[n-1]",
            "T": "T < T[n-1]",
            "b": "b > b[n-1]",
            "NAP": "NAP > 0",
        },
        remedy="In the planning model, an epidemic that ends stays ended: " + _TRY_PLANNING,
    ),
)

MODEL = Model(
    name="ohmori",
    title="Ohmori's flexible compartment model",
    credit="After Ohmori (2022), J Infect Dis Ther S5:001, and Ohmori (2023), J Clin Res Bioeth 14:465.",
    input_bands=INPUTS,
    result_bands=RESULTS,
    settings=(
        Setting(
            "deaths",
            ("printed", "once"),
            "printed: as in Eq. 27, people who die in isolation leave N a second time. once: they leave it once.",
        ),
    ),
    figures=FIGURES,
    burdens=(
        Burden("Infections", "total_infected", "AP", "peak_day_AP"),
        Burden("Deaths", "total_CD", "CD"),
        Burden("Peak in isolation", "peak_I2", "I2", "peak_day_I2"),
    ),
    alerts=ALERTS,
    charts=(
        ChartedResults("Infected and isolated", "People", ("P", "I2")),
        ChartedResults("New each day", "People a day", ("AP", "PI", "CP")),
        ChartedResults("The population", "People", ("RM", "SRT", "V", "CD")),
        ChartedResults("Infections per case", "Re", ("Re",)),
    ),
    ongoing=f"P >= 0.5 or I2 >= 0.5 or Re > 1 and P > {NOISE}",
    flows=("CP", "I", "AP", "PI", "AS", "DAS", "DT", "DTI", "D", "RAS", "RT", "RI", "AP_night", "dP"),
    reproduction="Re",
    contacts="icf",
    population="TN1",
    default_days=400,
    terms=terms_for(SPREADING),
    generation_time=generation_time_for(SPREADING),
)
