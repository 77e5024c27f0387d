"""What a block or a table means: which column holds the values, which rows count, and which model it is for."""

import random
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font

from ohmori_xl.base.errors import InputError
from ohmori_xl.models import MODELS
from tests.helpers import cli, refusal, save_rows
from tests.reading.helpers import CASES, inputs_of, question, steps_of, with_answer


def case(name):
    return next(path for folder in ("meaning/inputs", "typed-abroad") for path in (CASES / folder).glob(f"{name}.*"))


def values_of(source, **options):
    """As `steps_of`, with a plain number for an input that never changes."""
    return {symbol: steps[1] if [*steps] == [1] else steps for symbol, steps in steps_of(source, **options).items()}


ONE_CHANGE = {"P1": 100, "pfc": {1: 1.5, 30: 1.2}}
READ = {
    "regions": ONE_CHANGE,
    "wards": ONE_CHANGE,
    "hidden-row": {"TN1": 500_000, "T": 5000, "lp": 4},
    "symbol-value-bounds": {"TN1": 250_000, "lp": 4, "rp": 10},
    "low-base-high": {"TN1": 500_000, "P1": 10, "lp": 4, "rp": 10, "syr": 0.7},
    "mean-sd": {"TN1": 500_000, "lp": 4, "rp": 10, "syr": 0.7},
    "estimate-ci": {"TN1": 800_000, "lp": 4, "rp": 10, "syr": 0.65},
    "merged-headers": {"fr": 0.01, "frI": 0.02, "NAP": {1: 100, 2: 100, 3: 100}, "UP": {1: 1, 2: 1}},
    "japanese": {"TN1": 1_200_000, "P1": 10, "lp": 5, "rp": 10, "syr": 0.8, "v": 0.3},
    "japanese-periods": {
        "icf": {1: 1, 31: 0.5, 61: 0.8}, "T": {1: 100, 31: 1000, 61: 2000}, "v": {1: 0, 31: 0.1, 61: 0.4}
    },
    "bare-days-across": {"pfc": 1.3, "icf": {1: 1, 30: 0.5, 45: 0.9}},
    "uk-hta": {"TN1": 562_000, "P1": 25, "lp": 4, "rp": 11, "syr": 0.69},
    "de-rki": {"TN1": 620_000, "lp": 4, "rp": 14, "syr": 0.75, "pfc": 1.4},
    "es-escenarios": {"TN1": 300_000, "pfc": 1.4, "syr": 0.75, "fr": 0.003},
    "jp-hoken": {"TN1": 523_000, "P1": 30, "lp": 3, "rp": 10, "syr": 0.7, "v": 0.78},
    "cn-cdc": {"TN1": 850_000, "lp": 4, "rp": 14, "syr": 0.6},
    "in-district": {"TN1": 1_850_000, "P1": 40, "lp": 5, "T": 3000, "v": 0.35},
    "ke-moh": {"TN1": 1_200_000, "lp": 5, "syr": 0.4, "rpI": 10},
    "au-sections": {"TN1": 430_000, "lp": 3, "rp": 10, "syr": 0.65, "T": 2500, "v": 0.8},
    "tr-saglik": {"TN1": 2_100_000, "lp": 5, "rp": 14, "syr": 0.7},
    "za-range": {"TN1": 750_000, "lp": 4, "rp": 10, "syr": 0.25},
    "mx-fechas": {"icf": {1: 1, 8: 0.55, 71: 0.8}, "v": 0},
    "se-fhm": {"TN1": 975_000, "lp": 4, "pfc": 1.3},
    "th-two": {"TN1": 800_000, "lp": 4, "rp": 12, "icf": 0.7, "T": 1500, "v": 0.3},
    "eg-rtl": {"TN1": 900_000, "lp": 4, "syr": 0.6},
}  # fmt: skip


@pytest.mark.parametrize("name", READ)
def test_read_with_no_question(name):
    assert values_of(case(name)) == READ[name]


# What a file gives once the first answer to each of its questions is taken.
ANSWERED = {
    "include-flag": {"TN1": 500_000, "lp": 4},
    "switch-row": {"TN1": 500_000},
    "commented-row": {"TN1": 500_000, "lp": 4},
    "struck-row": {"TN1": 500_000, "lp": 4, "syr": 0.7},
    "assumptions-and-results": {"TN1": 500_000, "lp": 4, "syr": 0.7},
    "pop-thousands-title": {"TN1": 500_000, "fr": 0.008, "frI": 0.005},
    "scenario-selector": {"TN1": 500_000, "pfc": 1.3, "syr": 0.7},
    "rates": {"I0": 10, "beta": 0.3, "gamma": 0.1},
    "contact-reduction": {"pop": 500_000, "R0": 2.5},
    "fr-spf": {"TN1": 480_000, "lp": 4, "T": 1200},
    "it-iss": {"TN1": 1_250_000, "lp": 5, "rp": 12, "pfc": 1.35},
    "jp-maru": {"TN1": 200_000, "lp": 4, "T": 300},
    "kr-kdca": {"TN1": 510_000, "lp": 4, "T": 2000},
    "ru-rpn": {"TN1": 740_000, "lp": 4, "syr": 0.8},
    "id-kab": {"TN1": 950_000, "P1": 15, "lp": 5, "pfc": 1.5},
    "stan-summary": {"pfc": 1.42, "syr": 0.66},
    "nl-rivm": {"icf": {1: 1, 20: 0.8, 90: 0.9}},
}


@pytest.mark.parametrize("name", ANSWERED)
def test_one_round_of_answers_is_enough(name):
    with pytest.raises(InputError) as raised:
        inputs_of(case(name))
    options = {}
    for problem in raised.value.problems:
        options = with_answer(options, problem.choices[0])
    assert values_of(case(name), **options) == ANSWERED[name]


VERSIONS = {
    "default-override": ("User value", {"TN1": 350_000, "lp": 5, "rp": 10, "syr": 0.7}),
    "old-new": ("Revised value", {"TN1": 500_000, "lp": 3, "rp": 10}),
    "struck-value": ("column:C", {"TN1": 500_000, "lp": 3, "rp": 10}),
    "age-groups": ("All ages", {"TN1": 500_000, "syr": 0.58, "fr": 0.012}),
    "scenario-columns": ("Lockdown + testing", {"TN1": 500_000, "icf": 0.5, "T": 2000, "syr": 0.7}),
    "long-scenarios": ("lockdown", {"TN1": 500_000, "lp": 4, "icf": 0.5}),
    "us-variants": ("Delta", {"lp": 4, "rp": 12, "pfc": 1.6}),
    "ca-waves": ("Wave 2", {"pfc": 1.3, "syr": 0.6}),
    "vn-years": ("2022", {"TN1": 1_020_000, "pfc": 2.1, "v": 0.8}),
}


@pytest.mark.parametrize("name", VERSIONS)
def test_the_user_chooses_among_versions(name):
    version, values = VERSIONS[name]
    assert {"values": version} in question(steps_of, case(name)).answers
    assert values_of(case(name), values=version) == values


@pytest.mark.parametrize(
    "source",
    [
        "Parameter,Children,Adults,Elderly / syr,0.3,0.6,0.8 / fr,0.001,0.01,0.05",
        "Parameter,Baseline,Why,Lockdown / pfc,1.5,as fitted,1.2 / icf,1,none,0.5",
        "Parameter,Low,High / pfc,1.2,1.8 / lp,3,6",
        "Parameter,1,2,3 / pfc,1.2,1.5,1.8 / lp,3,4,6",
    ],
)
def test_no_column_is_central_by_its_place_alone(source):
    versions = [answer for answer in question(steps_of, source).answers if "values" in answer]
    assert len({values_of(source, **answer)["pfc" if "pfc" in source else "syr"] for answer in versions}) > 1


def test_the_columns_of_a_block_may_stand_in_reverse():
    for name in ("jp-hoken", "de-rki"):
        lines = case(name).read_text(encoding="utf-8").splitlines()
        delimiter = ";" if name == "de-rki" else ","
        assert values_of("\n".join(delimiter.join(line.split(delimiter)[::-1]) for line in lines)) == READ[name]
    assert values_of("Name,Value,Policy,Level / beds,120,icf,0.7 / lp,4,v,0.2") == {"lp": 4, "icf": 0.7, "v": 0.2}


def test_rising_numbers_in_a_block_are_no_days():
    assert values_of("Parameter,Low,Base,High / beds,10,20,30 / lp,3,4,6 / pfc,1,2,3") == {"lp": 4, "pfc": 2}


def test_a_version_that_is_not_there_is_refused():
    assert "Did you mean High?" in question(steps_of, case("low-base-high"), values="Hihg").text
    assert "Leave out --values" in question(steps_of, "pfc,2 / lp,4", values="High").text


@pytest.mark.parametrize(
    ("on", "off"),
    [("yes", "no"), ("1", "0"), ("x", ""), ("✓", "✗"), ("Evet", "Hayır"), ("да", "нет"), ("是", "否"), ("bai", "ez")],
)
@pytest.mark.parametrize(
    "layout",
    ["Name,Value,Z / lp,4,{0} / v,0.5,{1} / rp,9,{0}", "day,input,value,Z / 1,lp,4,{0} / 5,v,0.5,{1} / 1,rp,9,{0}"],
)
def test_marks_in_any_language_in_a_block_or_a_table(layout, on, off):
    source = layout.format(on, off)
    first, *_, last = question(steps_of, source).answers
    assert values_of(source, **first) == {"lp": 4, "rp": 9}
    assert "v" in values_of(source, **last)


@pytest.mark.parametrize("notes", [("WHO", "CDC"), ("[1]", "[2]"), ("high", "low"), ("assumed", ""), ("d", "-")])
def test_notes_are_no_marks(notes):
    assert values_of("Name,Value,Z / lp,4,{} / pfc,2,{}".format(*notes)) == {"lp": 4, "pfc": 2}


def struck(rows, *cells):
    book = openpyxl.load_workbook(save_rows("a.xlsx", rows))
    for cell in cells:
        book.active[cell].font = Font(strike=True)
    book.save("a.xlsx")
    return Path("a.xlsx")


def test_a_line_through_a_row_or_a_header_of_a_table():
    rows = [["day", "icf", "v"], [1, 1, 0], [30, 0.5, 0.2], [60, 0.8, 0.4]]
    path = struck(rows, "A3", "B3", "C3")
    assert [len(steps_of(path, **answer)["icf"]) for answer in question(steps_of, path).answers] == [2, 3]
    path = struck(rows, "C1")
    assert ["v" in steps_of(path, **answer) for answer in question(steps_of, path).answers] == [False, True]
    assert "Inputs!C3: this value has a line through it" in question(steps_of, struck(rows, "C3")).text


def test_a_struck_row_gives_way_to_the_one_that_replaces_it():
    path = struck([["lp", 5], ["lp", 3], ["rp", 9]], "A1", "B1")
    assert values_of(path, **question(steps_of, path).answers[0]) == {"lp": 3, "rp": 9}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_lines_and_hidden_rows_in_other_formats(libreoffice, kind):
    struck_row, hidden_row = (libreoffice(case(name), to=kind) for name in ("struck-row", "hidden-row"))
    assert "has a line through it" in question(steps_of, struck_row).text
    assert "hidden, and were used: Sheet1!A3" in inputs_of(hidden_row).warnings[0]


def test_a_hidden_row_is_named():
    assert inputs_of(case("hidden-row")).warnings == ["These rows are hidden, and were used: Sheet1!A3."]


def test_a_column_of_last_days_is_asked_about_in_any_language():
    assert steps_of(case("br-fases"))["icf"] == {1: 1, 30: 0.45, 76: 0.8, 151: 1}
    unknown = "alku,loppu,icf,T / 1,29,1,0 / 30,75,0.45,500 / 76,150,0.8,1500"
    assert "'loppu' may say when each change ends" in question(steps_of, unknown, mapping={"alku": "n"}).text


def test_days_beside_the_values_of_a_block_are_asked_about():
    source = "Parameter,Wert,gültig ab Tag / pfc,1.4,1 / icf,0.6,20"
    assert [values_of(source, **each)["icf"] for each in question(steps_of, source).answers] == [{1: 1, 20: 0.6}, 0.6]
    assert "some days only" in question(steps_of, "lp,4, / icf,0.5,a partir del día 30").text


def test_a_note_above_a_table_of_data_is_no_header():
    assert "no inputs were found" in question(steps_of, case("note-above-header")).text


def test_letters_on_another_sheet_must_be_the_models_own():
    table = [["n", "pfc"], [1, 2]]
    assert values_of(save_rows("a.xlsx", table, More=[["v", 0.2], ["T", 50]])) == {"pfc": 2, "v": 0.2, "T": 50}
    path = save_rows("a.xlsx", table, More=[["I", 0.1], ["V", 0.2]])
    assert values_of(path) == {"pfc": 2}
    assert "were not used: I (More!A1), V (More!A2)" in inputs_of(path).warnings[0]
    assert values_of(path, mapping={"I": "i", "V": "v"}) == {"pfc": 2, "i": 0.1, "v": 0.2}


def test_a_long_table_of_data_is_no_block():
    data = [
        ["town", "indicator", "count"],
        *([f"town {n // 2}", ("Tests", "Population")[n % 2], n] for n in range(400)),
    ]
    assert values_of(save_rows("a.xlsx", [["n", "pfc"], [1, 2]], Data=data)) == {"pfc": 2}


def test_run_says_which_model_and_where_each_input_came_from():
    save_rows("a.xlsx", [["n", "pfc"], [1, 2], [9, 1.5]], More=[["lp", 4], ["doses", 50]])
    printed = cli("run a.xlsx --set rp=9").stdout
    for words in (
        "The model is planning, since only it has doses.",
        "pfc 2; 1.5 from day 9 (Inputs!B2 to B3)",
        "lp 4 (More!B1)",
        "rp 9 (set by an option)",
        "syr 1 (default)",
    ):
        assert words in printed


def test_a_model_that_common_names_chose_owns_up_to_its_defaults():
    assert "Quarantine rate (q) 0.45" in cli("run -o a.csv", case("plain-sir")).stderr
    assert "no use for N, sigma" in refusal("run", case("rates"))
    assert "single letters could mean anything" in question(steps_of, "day,m / 1,2 / 9,1").text
    assert "no use for R0" in question(steps_of, "Population,5000 / Latent period,4 / Tests,9 / R0,2.5").text


def test_a_new_model_takes_no_file_from_the_others(monkeypatch):
    seir = MODELS["seir"]
    columns = [replace(each, symbol="masks") if each.symbol == "t_E" else each for each in seir.inputs.values()]
    newer = type(
        "Newer", (), {"name": "newer", "title": "", "extends": None, "choices": {}, "results": {}, "added_inputs": ()}
    )()
    newer.inputs = newer.columns = {each.symbol: each for each in columns}
    monkeypatch.setitem(MODELS, "newer", newer)
    assert (
        inputs_of(
            "n,pfc,v,masks,R_m,t_I / 1,2,0.1,1,2,3", mapping={"R_m": "ignore", "t_I": "ignore"}
        ).scenario.model.name
        == "ohmori"
    )
    assert "--model ohmori or --model newer" in question(steps_of, "n,v,masks / 1,0.1,1").text


def test_all_questions_come_at_once():
    source = (
        "Rates are in percent / Name,Old,New / pfc,1,2 / lp,4,5 /  / date,fr,sry / 01/02/2021,0.5,1 / 02/02/2021,1,1"
    )
    options = {name for answer in question(steps_of, source).answers for name in answer}
    assert options == {"values", "dates", "unit", "mapping"}


def test_a_block_means_the_same_whatever_stands_around_it():
    draw = random.Random(1)
    inputs = {"TN1": 500_000, "pfc": 1.4, "lp": 4, "syr": 0.7, "v": 0.3, "T": 800}
    extras = {"Source": ["WHO", "CDC", "[1]", ""], "Year": [2020, 2021], "Notes": ["", "check"], "Range": ["", "3-6"]}
    table = [["day", "fr"], [1, 0.01], [30, 0.02]]
    for _ in range(150):
        given = dict(draw.sample(sorted(inputs.items()), draw.randint(2, 6)))
        after, before = draw.sample(sorted(extras), draw.randint(0, 4)), draw.choice([[], ["Meaning"]])
        block = [["Parameter", *before, "Value", *after]]
        for name, value in draw.sample([*given.items(), ("beds", 120)], len(given) + 1):
            block += draw.choice([[], [], [[], ["Disease"]]])
            block.append([name, *["as agreed"] * len(before), value, *(draw.choice(extras[each]) for each in after)])
        beside = [[*(table[index] if index < 3 else ["", ""]), "", *row] for index, row in enumerate(block)]
        rows = draw.choice([[*block, [], *table], [*table, [], *block], beside])
        assert values_of(rows) == given | {"fr": {1: 0.01, 30: 0.02}}, rows
