"""A function is trusted only as far as these tests show that it agrees with a spreadsheet."""

import math
import re
from collections import Counter
from pathlib import Path

import pytest

from benchmarks.calculator_agreement import compare
from ohmori_xl.calculator.compiler import BRANCHING
from ohmori_xl.calculator.evaluator import Evaluator, Unevaluated
from ohmori_xl.calculator.functions import FUNCTIONS
from ohmori_xl.files.book import ErrorValue
from ohmori_xl.files.opening import open_book
from tests.calculator.generated_formulas import Generator, save
from tests.helpers import ROOT

NAMED_ONLY_IN_FILES = {"ARRAY", "ANCHORARRAY"}  # `{1,2}` and `A1#`
TRUSTED = {name for name in (*FUNCTIONS, *BRANCHING) if re.fullmatch("[A-Z0-9.]+", name)} - NAMED_ONLY_IN_FILES


def agree(ours, theirs):
    """LibreOffice stores 15 digits, may store TRUE as 1, and has error codes of its own."""
    if isinstance(ours, float | bool) and isinstance(theirs, float | bool):
        return math.isclose(ours, theirs, rel_tol=1e-11, abs_tol=1e-13)
    return ours == theirs or (isinstance(ours, ErrorValue) and isinstance(theirs, ErrorValue))


def outcomes_beside_libreoffice(libreoffice, seeds, repeats):
    """Each generated formula, with our value and LibreOffice's."""
    cases = {}
    for seed in seeds:
        generator = Generator(seed)
        data, cases[seed] = generator.data(), list(generator.cases(repeats))
        save(f"ours{seed}.xlsx", data, [(case.formula, case.is_array) for case in cases[seed]])
        save(f"theirs{seed}.xlsx", data, [(case.for_libreoffice, case.is_array) for case in cases[seed]])
    for seed, path in zip(seeds, libreoffice(*(f"theirs{seed}.xlsx" for seed in seeds)), strict=True):
        book, theirs = open_book(Path(f"ours{seed}.xlsx")), open_book(path).sheet("Cases")
        evaluator = Evaluator(book)
        for row, case in enumerate(cases[seed], 1):
            yield case.formula, evaluator.fresh().value(book.sheet("Cases"), row, 1), theirs.value(row, 1)


@pytest.mark.parametrize(("seeds", "repeats"), [((1, 2), 4), pytest.param(range(10, 30), 4, marks=pytest.mark.slow)])
def test_generated_formulas_agree_with_libreoffice(libreoffice, seeds, repeats):
    outcomes = list(outcomes_beside_libreoffice(libreoffice, seeds, repeats))
    evaluated = [outcome for outcome in outcomes if not isinstance(outcome[1], Unevaluated)]
    print(f"{len(outcomes)} formulas, of which {len(evaluated)} were evaluated")
    assert [outcome for outcome in evaluated if not agree(*outcome[1:])] == []
    assert len(evaluated) > 0.95 * len(outcomes)
    with_values = " ".join(formula for formula, ours, _ in evaluated if not isinstance(ours, ErrorValue))
    assert TRUSTED - set(re.findall(r"([A-Z][A-Z0-9.]*)\(", with_values)) == set()


def test_no_cell_that_excel_calculated_gets_another_value(shared):
    comparisons = [each for path in sorted((shared / "public" / "formulas").glob("*.xlsx")) for each in compare(path)]
    assert [each for each in comparisons if each.verdict == "wrong"] == []
    counts = Counter(each.verdict for each in comparisons)
    stated = f"| {len(comparisons):,} | {counts['agrees']:,} | {counts['not evaluated']} | 0 |"
    assert stated in (ROOT / "docs" / "calculator.md").read_text(encoding="utf-8")


def test_the_manual_lists_exactly_the_trusted_functions():
    page = (ROOT / "docs" / "calculator.md").read_text(encoding="utf-8")
    table = page.partition("## Functions")[2].partition("\n## ")[0]
    rows = [line.split("|")[2] for line in table.splitlines() if line.startswith("|")]
    assert {name for row in rows[2:] for name in row.replace(",", " ").split()} == TRUSTED
