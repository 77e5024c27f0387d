"""A remedy is worded for whoever meets it, and works when it is pasted."""

import ast
import pickle
import random
import re
import shutil
import subprocess

import pytest

import ohmori_xl
from ohmori_xl.base.hints import Message, Option, ReadOption, as_json, from_json, in_python, quoted, unescaped
from tests.helpers import ROOT, cli, refusal, save_rows, understood

AWKWARD = [*"ab 1'\"$`!%\\&|<>^();,@#*?[]{}~=é“”", "{U+0024}", "%PATH%", "$HOME", "陽性"]


def awkward_words():
    chooser = random.Random(1)
    return ["".join(chooser.choices(AWKWARD, k=chooser.randint(1, 6))) for _ in range(400)]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_quoted_words_come_through_bash():
    words = awkward_words()
    script = "set -H -o history\nprintf '%s\\n' " + " ".join(map(quoted, words)) + "\n"
    printed = subprocess.run(["bash"], input=script, capture_output=True, encoding="utf-8", check=True).stdout
    assert [unescaped(line) for line in printed.splitlines()] == words


def test_quoted_words_hold_nothing_that_windows_shells_act_on():
    """By their documented rules: within double quotes, cmd expands %NAME% and !NAME!, PowerShell heeds $, ` and any
    double quote, and a program's own parser takes a backslash before the closing quote for an escape."""
    for word in map(quoted, awkward_words()):
        if word.startswith('"'):
            assert not re.search(r'["“”$`!]|%\w+%|\\$', word[1:-1]), word
        else:
            assert re.fullmatch(r"\w[\w./:=@+-]*", word, re.ASCII), word


def test_a_question_can_be_answered_by_pasting_or_by_its_choices():
    save_rows("a.xlsx", [["n", "pfc"], [1, 2]], **{"Bob's $5 plan!": [["n", "pfc"], [1, 3]]})
    hint = re.search(r' or (--sheet ".*")', refusal("run a.xlsx"))[1]
    assert understood("a.xlsx", "--sheet", hint.removeprefix("--sheet ")[1:-1]) == {"pfc": {1: 3}}
    with pytest.raises(ohmori_xl.InputError, match=r"ReadOptions\(sheet='Inputs'\)") as caught:
        ohmori_xl.read("a.xlsx")
    choices = caught.value.problems[0].choices
    answers = [ohmori_xl.ReadOptions(**{choice.name: choice.value}) for choice in choices]
    assert [ohmori_xl.read("a.xlsx", answer)["pfc"][1] for answer in answers] == [2, 3]


def test_python_is_never_advised_a_flag():
    cli("template a.xlsx --days 3")
    with pytest.raises(ohmori_xl.OutputError, match=r"or give force=True\.$"):
        ohmori_xl.template("a.xlsx")
    with pytest.warns(ohmori_xl.OhmoriWarning, match=r"Lengthen it with days=\.\.\."):
        ohmori_xl.run("a.xlsx")
    for _ in ("converted", "up to date"):
        assert "days=..." in ohmori_xl.batch("a.xlsx", "out", jobs=1)["warnings"].iloc[0][0]


def test_only_the_command_line_spells_flags():
    package, spelled = ROOT / "ohmori_xl", []
    for path in package.rglob("*.py"):
        if path.relative_to(package).parts[0] not in ("cli", "app") and path.name != "hints.py":
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
            texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
            flagged = [str(text) for text in texts if re.search(r"(^|\s)--[a-z]{2}", str(text))]
            spelled += [text for text in flagged if "ohmori-xl " not in text]  # a workbook may show a whole command
    assert spelled == []


def test_hints_survive_workers_and_the_journal():
    message = Message("Give ", ReadOption("mapping", {"Tag": "n"}), " or ", Option("days"), ".")
    for copy in (pickle.loads(pickle.dumps(message)), from_json(as_json(message))):
        assert copy == "Give --map Tag=n or --days."
        assert in_python(copy) == "Give ReadOptions(mapping={'Tag': 'n'}) or days=...."
