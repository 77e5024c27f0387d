"""Other projects' workbooks, saved by Excel, with a small sheet of inputs added."""

import re
from pathlib import Path

import pytest

from tests.helpers import assert_same_results, cli, expected, parts, save_parts, stored_results
from tests.writing.test_round_trip import CHANGED_FOR_A_REASON

_SPREADSHEET = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_WORKSHEET = b"http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
_CONTENT_TYPE = b"application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_INPUTS = (
    b'<worksheet xmlns="%s"><sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>n</t></is></c>'
    b'<c r="B1" t="inlineStr"><is><t>pfc</t></is></c></row>'
    b'<row r="2"><c r="A2"><v>1</v></c><c r="B2"><v>2</v></c></row>'
    b'<row r="3"><c r="A3"><v>5</v></c><c r="B3"><v>1.5</v></c></row></sheetData></worksheet>'
) % _SPREADSHEET


def with_inputs_added(path):
    """As text, since a library would rewrite what Excel saved."""
    contents = parts(path) | {"xl/worksheets/inputs.xml": _INPUTS}
    relationship = b'<Relationship Id="rId999" Type="%s" Target="worksheets/inputs.xml"/>' % _WORKSHEET
    content_type = b'<Override PartName="/xl/worksheets/inputs.xml" ContentType="%s"/>' % _CONTENT_TYPE
    for part, end, entry in (
        ("xl/workbook.xml", b"</sheets>", b'<sheet name="Epidemic" sheetId="999" r:id="rId999"/>'),
        ("xl/_rels/workbook.xml.rels", b"</Relationships>", relationship),
        ("[Content_Types].xml", b"</Types>", content_type),
    ):
        contents[part] = contents[part].replace(end, entry + end)
    return save_parts(Path(path.name), contents)


def assert_runs_three_times_and_keeps_its_parts(original):
    path = with_inputs_added(original)
    before = parts(path)
    for options in ("--days 9 --formulas", "--formulas --set syr@3=0.5", "--days 12"):
        cli(f"run --in-place --sheet Epidemic {options}", path)
    after = parts(path)
    changed = {name for name in before if after.get(name, b"") != before[name]}  # a folder has no content
    assert changed <= {*CHANGED_FOR_A_REASON, "xl/calcChain.xml"}, path
    model = next(iter(re.findall(r'<sheet name="(Model[^"]*)', after["xl/workbook.xml"].decode())))
    assert_same_results(stored_results(path, model), expected({"pfc": {1: 2, 5: 1.5}, "syr": {3: 0.5}}, 12))


@pytest.mark.slow
def test_each_runs_three_times_and_keeps_its_own_parts(shared):
    workbooks = sorted((shared / "public").rglob("*.xls[xm]"))
    assert len(workbooks) > 20
    for path in workbooks:
        assert_runs_three_times_and_keeps_its_parts(path)


@pytest.mark.parametrize(("name", "lost"), [("64420.xlsm", "macro sheets"), ("SimpleMacro.xlsm", "macros")])
def test_no_macro_reaches_an_xlsx_file(shared, name, lost):
    assert f"cannot hold {lost}" in cli("run --days 9 -o a.xlsx", with_inputs_added(shared / "public" / name)).stderr
    assert not re.search(rb"(?i)macrosheet|vbaProject|macroEnabled", b"".join(parts("a.xlsx").values()))
