import struct
from datetime import date, datetime
from pathlib import Path

import pytest
import xlsxwriter
from pyxlsbwriter import XlsbWriter

from ohmori_xl.files import sheet_text
from tests.helpers import cli, cli_json, parts, refusal, replace_in_part, save_parts, save_rows, understood

ROWS = [["date", "pfc", "T"], [date(2021, 3, 1), 1.5, 0], [date(2021, 3, 2), None, 1000], [date(2021, 3, 3), 1.25]]
READ = {"pfc": {1: 1.5, 3: 1.25}, "T": {1: 0, 2: 1000}}


def test_the_reference_workbooks(shared):
    clean, foreign = sorted(shared.glob("workbooks/same-as-clean/*")), sorted(shared.glob("workbooks/foreign/*"))
    assert (len(clean), len(foreign)) == (9, 3)
    for path in clean + foreign:
        found = cli_json("run --days 200 -o out.xlsx", path)
        figures = [found["summary"][key] for key in ("peak_P", "peak_day_P", "total_CI", "total_CD", "final_RM")]
        assert figures == pytest.approx([109_114.480, 70, 15_988.176, 2_909.372, 457_208.351], abs=5e-4), path.name
        differing = {"fixed-lags": "in PI (", "two-faults": "in RM (Simulation!AZ74)"}.get(path.stem)
        assert [differing in each for each in found["warnings"]] == ([True] if differing else []), path.name


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("error-cell", ["Inputs!D31", "#REF!"]),
        ("rate-of-80", ["Inputs!H42", "80%"]),
        ("day-twice", ["Inputs!A43"]),
        ("breakthrough-above-vaccinated", ["Inputs!N91", "share of the population"]),
    ],
)
def test_the_reference_refusals(shared, name, words):
    message = refusal("run -o out.xlsx", shared / f"workbooks/refused/{name}.xlsx")
    assert all(word in message for word in [name, *words])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp932"])
@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", "."), ("\t", ",")])
def test_text_files(encoding, delimiter, mark):
    note = "緊急事態宣言" if encoding == "cp932" else "école fermée"
    text = f"n|pfc|T|note\r\n1|1.5|0|{note}\r\n2||1000|\r\n3|1.25||\r\n".replace(".", mark).replace("|", delimiter)
    Path("a.csv").write_bytes(text.encode(encoding))
    assert understood("a.csv") == READ
    assert note in Path("understood.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_files_from_libreoffice(libreoffice, suffix):
    cli("template ours.xlsx --days 4 --deaths once --set syr@3=0.5")
    bad = [["n", "pfc", "T"], [1, 2, 0], [2, "=1/0", True]]
    good, bad, ours = libreoffice(
        save_rows("good.xlsx", ROWS, Other=[["kept?"]]), save_rows("bad.xlsx", bad), "ours.xlsx", to=suffix
    )
    assert understood(good) == READ
    found = cli_json("run -o out.xlsx", good)
    assert found["start"] == "2021-03-01"
    assert "other sheets (Other)" in found["warnings"][-1]
    message = refusal("run -o out.xlsx", bad)
    assert "Inputs!B3: pfc is the error #DIV/0!" in message
    assert "Inputs!C3: T is TRUE" in message
    assert understood(ours) == {"syr": {1: 1, 3: 0.5}}
    assert cli_json("run -o out.xlsx", ours)["settings"] == {"deaths": "once"}


def save_xlsb(rows):
    with XlsbWriter("a.xlsb") as writer:
        writer.add_sheet("Inputs")
        writer.write_sheet(rows)


def test_xlsb():
    save_xlsb(
        [
            ROWS[0],
            *(
                [datetime(2021, 3, day), pfc, tests]
                for day, pfc, tests in ((1, 1.5, 0), (2, None, 1000), (3, 1.25, None))
            ),
        ]
    )
    assert understood("a.xlsb") == READ


def test_xlsb_error_cells_are_not_blanks():
    save_xlsb([["n", "pfc"], [1, 1.5], [2, True]])
    boolean = b"\x04\x09" + struct.pack("<II", 1, 0) + b"\x01"
    replace_in_part("a.xlsb", "xl/worksheets/sheet1.bin", boolean, b"\x03" + boolean[1:-1] + b"\x17")
    assert "Inputs!B3: pfc is the error #REF!" in refusal("run a.xlsb")


def as_strict(path):
    spaces = {
        b"spreadsheetml/2006/main": b"spreadsheetml/main",
        b"officeDocument/2006/relationships": b"officeDocument/relationships",
    }
    contents = parts(path)
    for old, new in spaces.items():
        old, new = b"http://schemas.openxmlformats.org/" + old, b"http://purl.oclc.org/ooxml/" + new
        contents = {name: content.replace(old, new) for name, content in contents.items()}
    return save_parts(path, contents)


def test_strict_workbooks():
    as_strict(save_rows("a.xlsx", ROWS))
    assert "Strict" in cli("run a.xlsx").stderr
    assert understood("a.xlsx") == understood("a-results.xlsx") == READ
    assert not any(b"purl.oclc.org" in content for content in parts("a-results.xlsx").values())


def test_the_1904_date_system_is_kept():
    with xlsxwriter.Workbook("a.xlsx", {"date_1904": True, "default_date_format": "d mmm yy"}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(ROWS):
            sheet.write_row(index, 0, row)
    assert cli_json("run a.xlsx")["start"] == cli_json("run a-results.xlsx --sheet Model")["start"] == "2021-03-01"


def test_shared_formulas_and_placeholder_zeros_are_evaluated():
    with xlsxwriter.Workbook("a.xlsx") as book:  # which stores 0 for every formula
        sheet = book.add_worksheet()
        for index, row in enumerate([["n", "T"], [1, "=A2*10"], [2, "=A3*10"], [3, "=A4*10"]]):
            sheet.write_row(index, 0, row)
    part = "xl/worksheets/sheet1.xml"
    replace_in_part("a.xlsx", part, b"<f>A2*10", b'<f t="shared" si="0" ref="B2:B4">A2*10')
    replace_in_part("a.xlsx", part, b"<f>A4*10</f>", b'<f t="shared" si="0"/>')
    assert understood("a.xlsx") == {"T": {1: 10, 2: 20, 3: 30}}


def test_a_formula_is_followed_over_its_stored_value_unless_it_cannot_be():
    with xlsxwriter.Workbook("a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["n", "pfc", "T"])
        sheet.write(1, 0, 1)
        sheet.write_formula(1, 1, "=4/2", None, 3)
        sheet.write_formula(1, 2, "=[1]Tests!A1", None, 500)
    assert understood("a.xlsx") == {"pfc": {1: 2}, "T": {1: 500}}
    warnings = cli("run a.xlsx").stderr
    assert "formulas were followed: Sheet1!B2 (2, not 3)" in warnings
    assert "stored values were used: Sheet1!C2" in warnings


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"<row ", b"\n  <row "),
        (b"<v>", b"\n<v>"),
        (b"<sheetData>", b"<sheetData><!-- <c r='B2'><v>9</v></c> -->"),
        (b'<c r="B2" t="n">', b"<c t='n' r='B2'>"),
        (b'<c r="B2" ', b"<c "),
        (b'<row r="2"', b"<row"),
        (b"&lt;", b"&#60;"),
    ],
)
def test_other_spellings_of_the_xml(old, new):
    save_rows("a.xlsx", [["n", "pfc", "T"], [1, 1.5, '=IF(A2<2,"1"&"0",0)*1']])
    assert understood(replace_in_part("a.xlsx", "xl/worksheets/sheet1.xml", old, new)) == {
        "pfc": {1: 1.5},
        "T": {1: 10},
    }


@pytest.mark.parametrize("odd", [b"", b"<!-- <row r='1'/> -->"])
def test_a_sheet_is_read_in_stretches_and_may_turn_odd_half_way(monkeypatch, odd):
    monkeypatch.setattr(sheet_text, "_CHUNK", 700)
    save_rows("a.xlsx", [["n", "T"], *([day, day] for day in range(1, 100))])
    replace_in_part("a.xlsx", "xl/worksheets/sheet1.xml", b'<row r="60"', odd + b'<row r="60"')
    assert understood("a.xlsx") == {"T": {day: day for day in range(1, 100)}}


def test_japanese_reading_aids_are_not_part_of_a_header():
    with xlsxwriter.Workbook("a.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["n", 1, 2])
        book.worksheets()[0].write_column(0, 1, ["pfc", 2])
    replace_in_part(
        "a.xlsx", "xl/sharedStrings.xml", b"<t>pfc</t>", '<t>pfc</t><rPh sb="0" eb="1"><t>ピ</t></rPh>'.encode()
    )
    assert understood("a.xlsx") == {"pfc": {1: 2}}
