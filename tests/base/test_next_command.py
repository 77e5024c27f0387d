"""A refusal asks everything at once, and ends with a command that works."""

import shlex
import shutil
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import cli, refusal, save_rows
from tests.reading.helpers import CASES


def pasted(refused):
    program, *words = shlex.split(refused.splitlines()[-1])
    assert program == "ohmori-xl"
    return words


def test_four_questions_take_two_tries():
    new = [5, 9, 7, 12, 10, 15, 11, 18, 16, 21]
    lines = ["Tag;Land;Tests;Fälle"] + [
        f"{date(2021, 3, 1) + timedelta(days=day):%d/%m/%Y};{land};{900 + day};{share * sum(new[: day + 1])}"
        for day in range(10)
        for land, share in (("A", 1), ("B", 2), ("Alle", 3))
    ]
    Path("my file.csv").write_text("\n".join(lines), encoding="utf-8")
    refused = refusal("rt 'my file.csv' -o out.csv")
    assert "4 things to settle" in refused
    cli("", *pasted(refused))
    assert pd.read_csv("out.csv")["cases"].tolist()[1:] == [3 * count for count in new[1:]]


def test_an_answer_replaces_what_was_wrong_and_nothing_else():
    shutil.copy(CASES / "meaning/counts/nested-area-types.csv", "-a.csv")
    refused = refusal("rt --where='Area type=Region' --where 'Area name=Nort' -o out.csv -- -a.csv")
    assert pasted(refused) == shlex.split(
        "rt --where 'Area type=Region' -o out.csv --where 'Area name=North' -- -a.csv"
    )
    assert "6,048" in cli("", *pasted(refused)).stdout


def test_a_question_about_inputs_ends_with_a_command_too():
    save_rows("a.xlsx", [["n", "pfc"], [1, 2]], Other=[["n", "pfc"], [1, 3]])
    words = pasted(refusal("run a.xlsx --days 5 --set syr=0.5"))
    assert words == shlex.split("run a.xlsx --days 5 --set syr=0.5 --sheet Inputs")
    cli("", *words)


def test_a_fault_with_no_choices_has_no_command():
    assert "ohmori-xl" not in refusal("rt", CASES / "meaning/counts/week53-next-year.csv").splitlines()[-1].split()


def test_an_answer_that_the_file_speaks_against_is_marked():
    assert "only if you are sure" in refusal("rt", CASES / "meaning/counts/currently-positive.csv")


@pytest.mark.slow
def test_each_published_file_takes_two_tries_at_most(shared):
    paths = sorted((shared / "data/as-published").iterdir())
    assert paths
    for path in paths:
        if path.name.startswith("pcr"):
            cli("rt -o out.csv", path)
        else:
            cli("", *pasted(refusal("rt -o out.csv", path)))


@pytest.mark.parametrize(("symbol", "unit"), [("T", "tygodniowo"), ("T", "al mes"), ("lp", "months")])
def test_a_unit_that_we_cannot_tell_is_in_no_command(symbol, unit):
    refused = refusal("run", save_rows("a.xlsx", [["input", "value", "unit"], ["pfc", 2], [symbol, 7, unit]]))
    assert "--unit" in refused
    assert "ohmori-xl run" not in refused


def test_a_column_of_vaccinations_is_not_guessed():
    days = [date(2021, 3, 1) + timedelta(days=day) for day in range(60)]
    pd.DataFrame({"date": days, "cases": range(100, 160)}).to_csv("cases.csv", index=False)
    doses = {"date": days, "total_boosters": range(60), "people_fully_vaccinated": range(0, 600, 10)}
    pd.DataFrame(doses).to_csv("doses.csv", index=False)
    refused = refusal("inchworm cases.csv --daily --vaccinations doses.csv")
    assert "--vaccinations-column people_fully_vaccinated" in refused
    assert "ohmori-xl inchworm" not in refused
