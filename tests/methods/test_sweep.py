from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.writing.reports.sweep import partial_rank_correlations
from tests.helpers import BUSY, ROOT, cli, expected, quietly, refusal, save_rows, schema_errors


def sweep(*arguments, **named):
    return quietly(ohmori_xl.sweep, *arguments, **named)


@pytest.fixture
def base():
    cli("template a.xlsx --days 150 --set pfc=2")


def test_a_grid_agrees_with_the_oracle():
    table = sweep(BUSY, {"pfc@30": "1:2:3", "lp": [3, 6], "UP@10": "0,9"}, days=150)
    assert len(table) == 12
    for _, row in table.iterrows():
        changes = {"pfc": {1: 1.5, 30: row["pfc@30"]}, "lp": int(row["lp"]), "UP": {10: row["UP@10"], 20: 5}}
        wanted = expected(BUSY | changes, 150)
        assert [row["peak_P"], row["peak_day_P"], row["total_CD"]] == pytest.approx(
            [wanted["P"].max(), wanted["P"].idxmax(), wanted["CD"][150]]
        )


@pytest.mark.slow
def test_blocks_and_processes_do_not_change_the_results():
    vary = {"pfc": "1:3:100", "syr@9": "0:1:90"}
    table = sweep(None, vary, days=30, jobs=2)
    pd.testing.assert_frame_equal(table, sweep(None, vary, days=30, jobs=1))
    assert table["peak_P"].iloc[-1] == pytest.approx(expected({"pfc": 3}, 30)["P"].max())


@pytest.mark.parametrize("method", ["lhs", "sobol"])
def test_samples_are_seeded_and_evenly_spread(method):
    def draw(seed):
        return sweep(None, {"pfc": "1:2", "lp": "3:6"}, sample=64, method=method, seed=seed, days=10)

    table = draw(1)
    pd.testing.assert_frame_equal(table, draw(1))
    assert not table["pfc"].equals(draw(2)["pfc"])
    assert sorted(((table["pfc"] - 1) * 64).astype(int)) == list(range(64))
    assert table["lp"].value_counts().to_dict() == dict.fromkeys([3, 4, 5, 6], 16)


def test_a_seed_gives_the_latin_hypercube_that_scipy_does():
    from scipy.stats import qmc

    table = sweep(None, {"syr": "0:1", "i": "0:1", "fr": "0:1"}, sample=50, seed=7, days=2)
    np.testing.assert_array_equal(table[["syr", "i", "fr"]], qmc.LatinHypercube(3, rng=7).random(50))


def test_impossible_scenarios_have_no_figures_and_say_why():
    table = sweep(None, {"lp": [5, 20], "NAP@9": [0, -1e6]}, days=30)
    assert table["peak_P"].isna().tolist() == [False, True, True, True]
    assert "nobody is left" in table["warnings"][2]
    assert "rp must be" in table["warnings"][3]


def test_warnings_are_given_by_scenario():
    assert sweep({"pfc": 2}, {"v@70": [0, 0.8]}, days=200)["warnings"].tolist() == [
        "",
        "vaccination capped from day 70",
    ]


def test_the_sample_rebuilds_table_2():
    cli("sweep -o t.csv", ROOT / "samples/symptomatic-rates.xlsx")
    table = pd.read_csv("t.csv", index_col="syr")
    printed = {
        "peak_P": [14_895, 42_001, 73_678, 173_623, 239_318, 271_742, 336_268],
        "end_day_P": [354, 274, 240, 200, 188, 184, 178],
        "total_CRAS": [0, 25_134, 67_219, 245_118, 382_630, 453_735, 598_287],
        "total_infected": [141_788, 251_341, 336_096, 490_235, 546_614, 567_169, 598_287],
    }
    for key, figures in printed.items():
        assert table[key].round().tolist() == pytest.approx(figures, abs=1)


def test_named_scenarios_leave_empty_cells_alone():
    scenarios = [
        ["Note", "Scenario", "pfc@20", "T"],
        ["as it is", "Base"],
        [None, "@Masks", "50%"],
        [None, "Tests", None, 900],
    ]
    save_rows("a.xlsx", [["n", "pfc"], [1, 2], [30, 3]], Ideas=scenarios)
    cli("sweep a.xlsx --days 60")
    cli("run a.xlsx")
    rows = list(openpyxl.load_workbook("a-sweep.xlsx")["Sweep"].iter_rows(min_row=5))
    changes = [{"pfc": {1: 2, 30: 3}}, {"pfc": {1: 2, 20: 0.5}}, {"pfc": {1: 2, 30: 3}, "T": 900}]
    assert [row[3].value for row in rows] == pytest.approx([expected(each, 60)["P"].max() for each in changes])
    assert (rows[1][0].value, rows[1][0].data_type) == ("@Masks", "s")


def test_faults_in_a_scenario_sheet_are_named():
    Path("s.csv").write_text("scenario,sry,syr\nA,1,80\nTotal,1,1\n")
    message = refusal("sweep s.csv")
    assert all(
        words in message
        for words in ("B1 (line 1)", "Did you mean syr", "C2 (line 2): syr is 80", "looks like a total")
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "sheets"),
    [
        ("--vary syr=0.5,1", ["Curves", "Response"]),
        ("--vary syr=0:1:5 --vary pfc=1:2:4 --measure total_CD", ["Heat map"]),
        ("--vary syr=0:1 --vary pfc=1:2 --sample 50 --curve I2", ["Bands", "Ranking"]),
        ("--vary syr=0:1:3 --vary pfc=1:2:3 --vary lp=3:5:3", []),
    ],
)
def test_what_is_drawn(base, options, sheets):
    cli(f"sweep a.xlsx {options} --plot a.png")
    assert openpyxl.load_workbook("a-sweep.xlsx").sheetnames == ["Sweep", *sheets, "Base"]
    assert schema_errors("a-sweep.xlsx") == set()
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_the_heat_map_and_bands_hold_the_right_numbers(base):
    cli("sweep a.xlsx --vary syr=0.5,1 --vary pfc=1,2,3")
    assert openpyxl.load_workbook("a-sweep.xlsx")["Heat map"]["D5"].value == pytest.approx(
        expected({"syr": 0.5, "pfc": 3}, 150)["P"].max()
    )
    cli("sweep a.xlsx --vary pfc=1:2 --sample 9")
    book = openpyxl.load_workbook("a-sweep.xlsx")
    middle = np.median([cell.value for cell in book["Sweep"]["B"][4:]])
    assert book["Bands"]["D45"].value == pytest.approx(expected({"pfc": middle}, 20)["P"][20])


def test_the_ranking_finds_strength_and_sign():
    inputs = np.random.default_rng(0).random((2000, 3))
    strong, weak, idle = partial_rank_correlations(inputs, np.exp(3 * inputs[:, 0] - 0.3 * inputs[:, 1]))
    assert strong > -weak > 0.5
    assert abs(idle) < 0.06


def test_the_ranking_agrees_with_the_textbook_formula_where_ranks_tie():
    random = np.random.default_rng(1)
    frame = pd.DataFrame({"a": random.integers(3, size=40), "b": random.random(40)})
    frame["y"] = (frame["a"] - 2 * frame["b"] + random.random(40)).round()
    (_, ab, ay), (_, _, by), _ = frame.rank().corr().to_numpy()
    wanted = (ay - ab * by) / np.sqrt((1 - ab**2) * (1 - by**2))
    assert partial_rank_correlations(frame[["a", "b"]].to_numpy(), frame["y"].to_numpy())[0] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "nothing is varied"),
        ("--vary pfc=1:2", "needs a count"),
        ("--vary syr=0:2:3", "must be from 0 to 1"),
        ("--vary lp=3:4:3", "whole number"),
        ("--vary T=1,000", "Write 1000"),
        ("--vary deaths=1,2", "is a setting"),
        ("--vary pfc@999=1,2", "--days"),
        ("--vary lp=20,30", "no scenario could be run"),
        ("--vary pfc=0:1:2000 --vary syr=0:1:2000", "4,000,000 scenarios"),
        ("--vary pfc=1,2 --measure peak", "Choose from: peak_P"),
    ],
)
def test_bad_requests(base, options, message):
    assert message in refusal(f"sweep a.xlsx {options}")
