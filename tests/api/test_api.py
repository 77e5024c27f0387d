import dataclasses
import doctest
import inspect
import itertools
import re
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.cli import commands
from ohmori_xl.models import MODELS
from tests import planning_oracle
from tests.helpers import ROOT, assert_same_results, cli, cli_json, expected, quietly, simulate


def test_simulating_writing_and_reading_are_a_line_each():
    results = ohmori_xl.simulate({"pfc": 2, "frI": 0.1, "syr@41": "80%", "deaths": "once"}, start=date(2021, 1, 1))
    ohmori_xl.write(results, "a.xlsx", formulas=True)
    inputs = ohmori_xl.read("a.xlsx")
    pd.testing.assert_frame_equal(ohmori_xl.simulate(inputs), results)
    pd.testing.assert_frame_equal(ohmori_xl.run("a.xlsx", "b.xlsx", formulas=True), results)
    assert_same_results(results, expected({"pfc": 2, "frI": 0.1, "syr": {41: 0.8}, "deaths": "once"}, len(results)))
    assert results.loc[32, "date"] == pd.Timestamp("2021-02-01")


def test_an_edited_frame_is_computed_afresh():
    results = ohmori_xl.simulate()
    results.loc[101:, "syr"] = 0.8
    assert round(ohmori_xl.summarise(results)["peak_P"]) == 72_828  # Table 4 of the 2023 paper


def test_a_frame_of_ones_own():
    frame = pd.DataFrame({"pfc": [2, 1], "mood": ["good", "bad"]}, index=pd.to_datetime(["2021-01-01", "2021-01-10"]))
    with pytest.warns(ohmori_xl.OhmoriWarning, match="Ignored, as not part of the model: mood"):
        results = ohmori_xl.simulate(frame)
    assert results["pfc"][[9, 10]].tolist() == [2, 1]


def test_errors_carry_every_problem():
    with pytest.raises(ohmori_xl.InputError) as caught:
        ohmori_xl.simulate(pd.DataFrame({"n": [1, 2], "syr": [2, 3]}))
    assert [problem.where for problem in caught.value.problems] == ["DataFrame!B2", "DataFrame!B3"]


def test_every_exported_name_exists_and_is_described():
    assert all(getattr(ohmori_xl, name).__doc__ for name in ohmori_xl.__all__)
    assert all(callable(getattr(ohmori_xl, name)) for name in ohmori_xl.__all__ if name != "__version__")


JANUARY = pd.date_range("2021-01-01", periods=10)


@pytest.mark.parametrize(
    "inputs",
    [
        pd.DataFrame({"syr": {7: 0.8}}),
        pd.DataFrame({"syr": [1, 0.8]}, index=[1, 7]),
        pd.DataFrame({"syr": [0.8] * 4}, index=pd.RangeIndex(7, 11)),
        pd.DataFrame({"syr": [1] * 6 + [0.8] * 4}),
        pd.DataFrame({"n": [7, 1], "syr": [0.8, 1]}).sort_values("n"),
        pd.DataFrame({"syr": [1, 0.8]}, index=JANUARY[[0, 6]]),
        pd.DataFrame({"syr": [1, 0.8]}, index=JANUARY[[0, 6]].to_period("D")),
        pd.DataFrame({"syr": [1, 0.8]}, index=JANUARY[[0, 6]].date),
        pd.DataFrame({"syr": [1, 0.8]}, index=["2021-01-01", "2021-01-07"]),
        pd.DataFrame({"syr": np.float32([1, 0.8])}, index=pd.Index([1, 7], name="t")),
        pd.Series({7: 0.8}, name="syr"),
        pd.Series({"syr@7": 0.8}),
        {"syr": pd.Series({7: 0.8})},
        {"syr": pd.Series([1] * 6 + [0.8])},
        {"syr": {np.int64(7): np.float32(0.8)}},
        {"syr": {7.0: 0.8}},
        {"syr": {JANUARY[6]: 0.8}},
    ],
    ids=itertools.count(),
)
def test_an_index_of_days_or_dates_is_the_days(inputs):
    assert simulate(inputs, days=np.int64(10), start="2021-01-01")["syr"].tolist() == [1] * 6 + [0.8] * 4


@pytest.mark.parametrize(
    "start", ["2021-01-31", "2021/01/31", pd.Timestamp("2021-01-31 14:00"), np.datetime64("2021-01-31")]
)
def test_a_date_in_any_usual_form(start):
    assert simulate(days=2, start=start)["date"].tolist() == list(pd.to_datetime(["2021-01-31", "2021-02-01"]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate(start="01/02/2021"), "start must be a date"),
        (lambda: simulate(days=2.5), "days must be a whole number"),
        (lambda: simulate(pd.Series([1, 2])), "needs the name of an input"),
        (lambda: simulate([1, 2]), "not a list"),
        (lambda: ohmori_xl.read("a.csv", {"sheet": "A"}), "takes a ReadOptions"),
        (lambda: ohmori_xl.ReadOptions(dates="american"), "dates='mdy'"),
        (lambda: ohmori_xl.ReadOptions(decimal=";"), "decimal='comma'"),
        (lambda: ohmori_xl.ReadOptions(sheet=0), "takes a name"),
        (lambda: simulate(model="sir"), "Choose from"),
    ],
    ids=itertools.count(),
)
def test_what_cannot_be_meant_is_refused(call, message):
    with pytest.raises(ohmori_xl.InputError, match=message):
        call()


def test_options_as_people_spell_them_and_a_path_with_a_tilde(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    Path("a.csv").write_text('date,T\n01/02/2021,"1,500"\n01/03/2021,"2,250"\n')
    inputs = ohmori_xl.read("~/a.csv", ohmori_xl.ReadOptions(decimal=",", dates="MDY"))
    assert inputs["T"].tolist() == [1.5, 2.25]
    assert inputs["date"].tolist() == list(JANUARY[1:3])


def from_csv(line):
    cli(f"{line} -o out.csv")
    return pd.read_csv("out.csv", index_col=0, float_precision="round_trip")


def assert_same_numbers(frame, table):
    numbers = [name for name in table if table[name].dtype.kind in "if" and table[name].notna().any()]
    assert len(numbers) > 3
    np.testing.assert_array_equal(frame[numbers].to_numpy(float), table[numbers].to_numpy(float))


class TestAgreesWithTheCommandLine:
    @pytest.fixture
    def cases(self):
        days = pd.date_range("2021-03-01", periods=45)
        series = pd.Series(np.random.default_rng(1).poisson(40 * 1.02 ** np.arange(45)), days)
        series.rename("cases").to_csv("cases.csv", index_label="date")
        return series

    @pytest.mark.parametrize("rows", ["1,4\n9,3.5\n", "1,3\n2,3\n3,3\n"], ids=["change days", "daily"])
    def test_sweep(self, rows):
        Path("a.csv").write_text(f"n,pfc\n{rows}")
        wanted = from_csv("sweep a.csv --vary icf=0.5,1")
        for inputs in ("a.csv", ohmori_xl.read("a.csv"), quietly(ohmori_xl.simulate, "a.csv")):
            assert_same_numbers(quietly(ohmori_xl.sweep, inputs, {"icf": np.array([0.5, 1])}), wanted)

    def test_named_scenarios(self):
        Path("a.csv").write_text("n,pfc\n1,2\n")
        Path("named.csv").write_text("scenario,icf@30\nas now,\nmasks,0.7\n")
        wanted = from_csv("sweep a.csv --scenarios named.csv --days 90")
        for scenarios in (
            "named.csv",
            pd.read_csv("named.csv", index_col=0),
            {"as now": {}, "masks": {"icf": {30: 0.7}}},
        ):
            found = quietly(ohmori_xl.sweep, {"pfc": 2}, scenarios=scenarios, days=90)
            assert found.index.tolist() == ["as now", "masks"]
            assert_same_numbers(found, wanted)

    def test_batch(self):
        Path("a.csv").write_text("n,pfc\n1,2\n")
        row = ohmori_xl.batch("a.csv", "out", changes={"syr@20": 0.5}, days=60, jobs=1).iloc[0]
        assert row["peak_P"] == pytest.approx(expected({"pfc": 2, "syr": {20: 0.5}}, 60)["P"].max())

    def test_rt(self, cases):
        wanted = from_csv("rt cases.csv --from 2021-03-10 --until 40")
        for given in (cases, cases.to_frame("new"), cases.reset_index(drop=True), "cases.csv"):
            assert_same_numbers(quietly(ohmori_xl.rt, given, first=10, last=np.int32(40)), wanted)

    def test_inchworm(self, cases):
        vaccinated = pd.Series(np.arange(45) * 1e5, cases.index, name="people")
        vaccinated.to_csv("doses.csv", index_label="date")
        wanted = from_csv("inchworm cases.csv --vaccinations doses.csv --until 2021-04-09 --breaks 20 --forecast 5")
        found = quietly(
            ohmori_xl.inchworm, cases, vaccinations=vaccinated, last="2021-04-09", breaks=[cases.index[19]], forecast=5
        )
        assert_same_numbers(found, wanted)
        assert found["Q"][11] == 1e6

    def test_fit(self, cases):
        cli("template a.csv --days 45 --start 2021-03-01 --set P1=300")
        (wanted,) = cli_json("fit a.csv --observed cases.csv --against PI --vary pfc=0.5:2 --from 15")["estimates"]
        found = quietly(
            ohmori_xl.fit, ohmori_xl.read("a.csv"), cases.to_frame("n_new"), "PI", {"pfc": (0.5, 2)}, first="2021-03-15"
        )
        assert found.loc["pfc", ["value", "low", "high"]].tolist() == [wanted[key] for key in ("value", "low", "high")]


SPELLED_OTHERWISE = {"set": "changes", "from": "first", "until": "last", "map": "mapping"}
SETTINGS = {symbol for model in MODELS.values() for symbol in model.choices}
FUNCTIONS = [name for name in ohmori_xl.__all__ if inspect.isfunction(getattr(ohmori_xl, name))]


@pytest.mark.parametrize("name", sorted(set(commands.list_commands(None)) - {"app"}))
def test_python_has_every_option_of_the_command_line(name):
    signature = inspect.signature(getattr(ohmori_xl, name))
    in_options = {each.name for each in dataclasses.fields(ohmori_xl.ReadOptions) if "options" in signature.parameters}
    flags = [each.opts[-1] for each in commands.get_command(None, name).params if each.opts[-1].startswith("--")]
    words = {flag[2:].replace("-", "_") for flag in flags} - {"json"}
    keywords = {SPELLED_OTHERWISE.get(word, word) for word in words} - in_options
    assert keywords - SETTINGS <= signature.parameters.keys()
    signature.bind_partial(**dict.fromkeys(keywords))


def test_settings_and_the_output_of_a_batch_are_keywords():
    Path("a.csv").write_text("n,pfc,frI\n1,2,0.2\n")
    wanted = expected({"pfc": 2, "frI": 0.2, "deaths": "once"}, 60)
    assert_same_results(quietly(ohmori_xl.run, "a.csv", days=60, deaths="once"), wanted)
    index = ohmori_xl.batch("a.csv", output="out", days=60, deaths="once", jobs=1)
    assert index["total_CD"].iloc[0] == pytest.approx(wanted["CD"][60])
    swept = quietly(ohmori_xl.sweep, None, {"pfc": [2]}, model="planning", mixing="standard", days=90)
    standard = planning_oracle.simulate(planning_oracle.daily_inputs({"pfc": 2}, 90), "standard")
    assert swept["peak_I2"].iloc[0] == pytest.approx(pd.DataFrame(standard)["I2"].max())
    with pytest.raises(TypeError, match="death"):
        ohmori_xl.run("a.csv", death="once")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_explains_its_arguments(name):
    function = getattr(ohmori_xl, name)
    explained = re.findall(r"^    \**(\w+): ", inspect.getdoc(function), re.MULTILINE)
    assert explained == list(inspect.signature(function).parameters)


@pytest.mark.filterwarnings("ignore::ohmori_xl.OhmoriWarning")
@pytest.mark.parametrize("name", [*FUNCTIONS, "ReadOptions"])
def test_each_example_gives_what_it_shows(name):
    shutil.copytree(ROOT / "samples", "samples")
    names = {"ohmori_xl": ohmori_xl, "ReadOptions": ohmori_xl.ReadOptions}
    example = doctest.DocTestParser().get_doctest(getattr(ohmori_xl, name).__doc__, names, name, None, None)
    assert example.examples
    assert doctest.DocTestRunner().run(example).failed == 0


def test_the_example_in_the_docs():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL)
    quietly(exec, code, {})
    assert ohmori_xl.read("plan.xlsx")["syr"][101] == 0.8
