"""What the repository holds beside the code: templates, samples and docs."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from ohmori_xl.models import MODELS
from tests.helpers import ROOT, cli, cli_json, parts
from tools.column_reference import column_reference
from tools.regenerate import regenerate

STORED_NUMBER = re.compile(rb"v>(-?[\d.]+(?:e[-+]?\d+)?)<")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def assert_same_contents(made, shipped):
    """But for the last digits of numbers, which differ between machines."""
    if made.suffix != ".xlsx":
        assert made.read_text(encoding="utf-8") == shipped.read_text(encoding="utf-8")
        return
    new, old = parts(made), parts(shipped)
    for part in (name for name in new if name.startswith(("xl/", "docProps/custom"))):
        pieces, shipped_pieces = STORED_NUMBER.split(new[part]), STORED_NUMBER.split(old[part])
        is_same_text = pieces[::2] == shipped_pieces[::2]  # a failure would take pytest minutes to explain
        assert is_same_text, f"{made.name} is out of date: run python -m tools.regenerate"
        numbers, shipped_numbers = (np.array(each[1::2], dtype=float) for each in (pieces, shipped_pieces))
        np.testing.assert_allclose(numbers, shipped_numbers, rtol=1e-9, atol=1e-6, err_msg=made.name)


@pytest.mark.slow
def test_generated_files_are_current(tmp_path):
    regenerate(tmp_path)
    made = {path.relative_to(tmp_path) for path in tmp_path.rglob("*") if path.is_file()}
    assert {Path(f"templates/{model}{kind}.xlsx") for model in MODELS for kind in ("", "-live")} < made
    for path in made:
        assert_same_contents(tmp_path / path, ROOT / path)


@pytest.mark.parametrize(("name", "peak"), [("baseline", 14_895), ("fewer-symptoms", 72_828)])
def test_samples_give_the_printed_peaks(name, peak):
    found = cli_json("run -o a.csv", ROOT / f"samples/{name}.xlsx")
    assert (round(found["summary"]["peak_P"]), found["warnings"]) == (peak, [])


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_column_reference_has_every_column(model):
    """A column that is only named must have its row under the model that the section points to."""
    sections = dict(part.split("\n", 1) for part in column_reference().split("\n## "))
    own = sections[model.name]
    with_base = own + "".join(sections[base] for base in set(re.findall(r"\]\(#(.+?)\)", own)))
    meanings = {symbol: each.meaning for symbol, each in model.inputs.items()}
    equations = {symbol: f"`{each.equation}`" for symbol, each in model.results.items()}
    for symbol, text in (meanings | equations).items():
        assert f"`{symbol}`" in own
        assert text in re.search(rf"^\| `{symbol}` .*", with_base, re.MULTILINE)[0], symbol
    assert [each.key for each in model.figures if f"`{each.key}`" not in own] == []


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_sample_commands_in_the_docs_work(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"
    shutil.copytree(ROOT / "samples", "samples", ignore=shutil.ignore_patterns("*-results.*", "*-sweep.*", "*-fit.*"))
    for command in re.findall(r"^ohmori-xl (.*samples.*)$", text.replace("\\\n", " "), re.MULTILINE):
        assert cli(command).stdout
