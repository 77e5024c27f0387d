"""Our own variant of Ohmori's model, for comparing policies. See docs/models/planning.md.

Each day's newly infected are a group, with its fate and its periods fixed on that day. Tests take the same share of
every group in the community, so L, the running total of that share's log, tells what is left of any of them.
"""

from dataclasses import replace

from ohmori_xl.base.limits import MAX_PERIOD
from ohmori_xl.engine.definition import (
    Alert,
    Burden,
    ChartedResults,
    Figure,
    Input,
    Measure,
    Model,
    Result,
    Setting,
    Unit,
    course_of,
    running_total,
)
from ohmori_xl.models import ohmori
from ohmori_xl.models.ohmori import NOISE

PEOPLE, DAY, PERIOD, SHARE, RATE, FACTOR = Unit.PEOPLE, Unit.DAY, Unit.PERIOD, Unit.SHARE, Unit.RATE, Unit.FACTOR
_OHMORI = ohmori.MODEL.inputs

# fmt: off
INPUTS = ohmori.INPUTS | {
    "Vaccination": (
        *ohmori.INPUTS["Vaccination"],
        Input("doses", "Doses a day", PEOPLE, 0, "People vaccinated each day, beyond v.", usual=(0, 10_000),
              aliases=("doses per day",)),
        Input("ve", "Vaccine effectiveness", SHARE, 1, "The share of that day's doses that protect.", high=1),
    ),
    "Fatality": (
        _OHMORI["fr"],
        replace(_OHMORI["frI"], meaning="The share of cases with symptoms who die, tested or not."),
    ),
    "Migration": (
        _OHMORI["NAP"],
        replace(_OHMORI["UP"], low=0, meaning="Infected people who arrive that day.",
                hint="In the planning model, infected people cannot leave."),
    ),
    "Hospital": (
        Input("h", "Hospitalisation rate", SHARE, 0, "The share of cases with symptoms who need a bed.", high=1,
              usual=(0, 0.2), aliases=("hospitalization rate",)),
        Input("stay", "Length of stay", PERIOD, 10, "Days in a bed.", low=1, high=MAX_PERIOD),
    ),
    "End": (
        Input("P_min", "Fewest who can spread", PEOPLE, 0.5, "Spreading stops while fewer are in the community.",
              positive=True),
    ),
}
# fmt: on


def _nights(symbol: str, whose: str, due_day: str) -> Result:
    """How long a case spreads on average, if tests go on catching today's share: a geometric series."""
    days = f"{due_day} - n"
    equation = f"{days} if caught < 1e-7 else (1 - (1 - caught) ** ({days})) / caught"
    return Result(symbol, f"Days of spreading, {whose}", Unit.TIME, equation)


# fmt: off
RESULTS = {
    "Morning": (
        running_total("CNAP", "NAP", "Susceptible arrivals so far"),
        running_total("CUP", "UP", "Infected arrivals so far"),
        Result("TN", "Whole population", PEOPLE, "TN1 + CNAP + CUP"),
        Result("P", "Infected in the community", PEOPLE, "P1 if n == 1 else RP[n-1] + AP_night[n-1]"),
    ),
    "Found by tests": (
        Result("I", "Isolated after a test", PEOPLE, "CP[n-1] * i[n-1]"),
        running_total("CI", "I", "Isolated after a test so far"),
        Result("I_fatal", "Isolated after a test, to die", PEOPLE, "RP_fatal[n-1] * caught[n-1]"),
        Result("L", "Log of the share never caught", FACTOR, "L[n-1] + log(max(1 - caught[n-1], 1e-15))"),
    ),
    "New cases": (
        Result("AP", "Newly infected", PEOPLE, "(P1 if n == 1 else AP_night[n-1]) + UP"),
        running_total("CAP", "AP", "Newly infected so far"),
    ),
    "Due days": (
        Result("due_PI", "Day symptoms are due", DAY, "n + lp + 1"),
        Result("due_D", "Day deaths are due", DAY, "due_PI + trunc((rp - lp) / 2)"),
        Result("due_R", "Day recovery is due", DAY, "due_PI + rp - lp"),
        Result("due_H", "Day beds are free again", DAY, "due_PI + stay", periods=2),
        Result("due_DTI", "Day deaths are due, tested", DAY, "n + trunc(rpI / 2)"),
        Result("due_RI", "Day release is due, tested", DAY, "n + rpI"),
    ),
    "Symptoms": (
        Result("PI", "Isolated with symptoms", PEOPLE, "left(due_PI, AP * syr, L, due_PI)"),
        running_total("CPI", "PI", "Isolated with symptoms so far"),
        Result("PI_fatal", "Isolated with symptoms, to die", PEOPLE, "left(due_PI, AP * syr * frI, L, due_PI)"),
    ),
    "Deaths": (
        Result("DAS", "Deaths in the community", PEOPLE, "left(due_D, AP * (1 - syr) * fr, L, due_D)"),
        Result("DT", "Deaths with symptoms", PEOPLE, "left(due_D, AP * syr * frI, L, due_PI)"),
        Result("DTI", "Deaths after a test", PEOPLE, "due(due_DTI, I_fatal)"),
        Result("D", "All deaths", PEOPLE, "DAS + DT + DTI"),
        running_total("CD", "D", "All deaths so far"),
    ),
    "Recovery": (
        Result("RAS", "Recovered in the community", PEOPLE, "left(due_R, AP * (1 - syr) * (1 - fr), L, due_R)"),
        running_total("CRAS", "RAS", "Recovered in the community so far"),
        Result("RT", "Released after symptoms", PEOPLE, "left(due_R, AP * syr * (1 - frI), L, due_PI)"),
        running_total("CRT", "RT", "Released after symptoms so far"),
        Result("RI", "Released after a test", PEOPLE, "due(due_RI, I - I_fatal)"),
        running_total("CRI", "RI", "Released after a test so far"),
        Result("SRT", "All recovered", PEOPLE, "CRI + CRT + CRAS"),
    ),
    "Beds": (
        Result("H_in", "Admitted to hospital", PEOPLE, "due(due_PI, AP * syr * h)"),
        Result("H_out", "Leaving hospital", PEOPLE, "due(due_H, AP * syr * h)"),
        Result("H", "In a hospital bed", PEOPLE, "max(0, H[n-1] + H_in - H_out)"),
    ),
    # Each max(0, ...) here only keeps rounding noise from showing as a negative count.
    "Compartments": (
        Result("RP", "Spreaders", PEOPLE, "max(0, RP[n-1] - I + AP - PI - DAS - RAS)"),
        Result("RP_fatal", "Spreaders who are to die", PEOPLE,
               "max(0, RP_fatal[n-1] - I_fatal + AP * (syr * frI + (1 - syr) * fr) - PI_fatal - DAS)"),
        Result("I2", "In isolation", PEOPLE, "max(0, I2[n-1] + I + PI - RI - RT - DTI - DT)"),
        Result("V_doses", "Protected by doses so far", PEOPLE, "V_doses[n-1] + doses * ve"),
        Result("V", "Immune by vaccination", PEOPLE, "cap(TN1 * (v - b) + V_doses, 0, TN - CAP)"),
        Result("RM", "Susceptible", PEOPLE, "max(0, TN - CAP - V)"),
        # This is TN - I2 - CD. It divides below, and everybody may be in isolation.
        Result("N_night", "Outside isolation, night", PEOPLE, "max(1e-9, RM + V + RP + SRT)"),
    ),
    "Tests": (
        Result("tir", "Test positivity", SHARE, "min(1, bp * RP / N_night)"),
        Result("CP", "Positive tests", PEOPLE, "min(RP, T * tir)"),
        running_total("CCP", "CP", "Positive tests so far"),
        running_total("CT", "T", "Tests so far"),
        # This is CP * i / RP, in a form that holds when RP is 0.
        Result("caught", "Share of spreaders caught", SHARE, "i * min(1, T * bp / max(N_night, bp * RP))"),
    ),
    "Infection": (
        Result("AL", "Activity of the immune", PEOPLE, "alI * (CRI + CRT) + al * CRAS + alV * V"),
        Result("beta", "Infection rate", RATE, "pfc / lp"),
        Result("s", "Share of contacts that infect", SHARE,
               '(RM / N_night) ** 2 * max(0, 1 - AL / N_night) if mixing == "ohmori" else RM / (N_night + I2)'),
        Result("AP_night", "Infected during the day", PEOPLE, "0 if RP < P_min else cap(beta * icf * RP * s, 0, RM)"),
    ),
    "Trend": (
        _nights("days_PI", "with symptoms", "due_PI"),
        _nights("days_D", "dying without", "due_D"),
        _nights("days_R", "recovering without", "due_R"),
        Result("Re", "Infections per case", FACTOR,
               "beta * icf * s * (syr * days_PI + (1 - syr) * (fr * days_D + (1 - fr) * days_R))"),
    ),
}
# fmt: on

_SPREADING = ohmori.SPREADING | {"(1 - syr) * fr": "lp + 1 + trunc((rp - lp) / 2)"}  # today's dead no longer spread

_TOTAL = Figure("total_infected", "Ever infected (CAP)", PEOPLE, Measure.FINAL, "CAP")  # here the tested stay in CAP
FIGURES = (
    *(_TOTAL if figure.key == _TOTAL.key else figure for figure in ohmori.FIGURES),
    *course_of("H", "In a hospital bed (H)"),
)

ALERTS = (
    Alert(
        "too_many_leave",
        f"TN - CAP < -({NOISE})",
        "more people leave than were never infected, so the model cannot go on.",
        {"NAP": "NAP < 0"},
        fatal=True,
    ),
    Alert(
        "vaccination_capped",
        f"V < TN1 * (v - b) + V_doses - {NOISE}",
        "V is capped, because fewer uninfected people are left than are to be vaccinated.",
        {"v": "v > b", "doses": "doses > 0", "NAP": "NAP < 0"},
        is_of_a_cap=True,
    ),
    ohmori.VACCINATION_FALLS,
    Alert(
        "infection_capped",
        f"RP >= P_min and beta * icf * RP * s - AP_night > {NOISE}",
        "AP_night is capped, because the equation would infect more people than are susceptible.",
        ohmori.too_much_spread("RP > 0"),
        is_of_a_cap=True,
    ),
    Alert(
        "infection_floored",
        'mixing == "ohmori" and AL > N_night and RP >= P_min and RM > 0.5',
        "Nobody is infected, because the immune are so active (AL is above N_night) that they take up every contact.",
        {"alI": "alI > 1", "al": "al > 1", "alV": "alV > 1"},
        is_of_a_cap=True,
    ),
    Alert(
        "spreading_stopped",
        f"RP < P_min and RP > {NOISE} and Re > 1",
        "Spreading stops only because fewer than P_min are infected: Re is above 1, so new arrivals would restart it.",
        {"P_min": "RP < P_min"},
    ),
)

MODEL = Model(
    name="planning",
    title="The planning model",
    credit="A variant, by ohmori-xl, of the model of Ohmori (2022, 2023). It is not the author's.",
    extends=ohmori.MODEL,
    input_bands=INPUTS,
    result_bands=RESULTS,
    settings=(
        Setting(
            "mixing",
            ("ohmori", "standard"),
            "How immunity slows planning's spread. ohmori: three times over, as in the papers. standard: once.",
        ),
    ),
    figures=FIGURES,
    burdens=(*ohmori.MODEL.burdens, Burden("Peak beds", "peak_H", "H", "peak_day_H")),
    alerts=ALERTS,
    charts=(
        ChartedResults("Infected and isolated", "People", ("P", "I2")),
        ChartedResults("New each day", "People a day", ("AP", "PI", "CP")),
        ChartedResults("Hospital beds", "People", ("H",)),
        ChartedResults("The population", "People", ("RM", "SRT", "V", "CD")),
        ChartedResults("Infections per case", "Re", ("Re",)),
    ),
    ongoing="P >= 0.5 or I2 >= 0.5 or H >= 0.5 or Re > 1 and RP >= P_min",
    flows=(
        *("I", "I_fatal", "AP", "PI", "PI_fatal", "DAS", "DT", "DTI", "D"),
        *("RAS", "RT", "RI", "H_in", "H_out", "CP", "AP_night"),
    ),
    reproduction="Re",
    contacts="icf",
    population="TN1",
    default_days=400,
    terms=ohmori.terms_for(_SPREADING),
    generation_time=ohmori.generation_time_for(_SPREADING),
)
