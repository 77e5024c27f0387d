"""The text of docs/columns.md, from the same rows as each workbook's `Variables` sheet.

That sheet gives every row in full. The page says each thing once: what a variant shares with its base model is only
named, and what holds for most rows of a table stands above the table.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from ohmori_xl.engine.definition import Model
from ohmori_xl.format.layout import NOTATION, further_notation, variable_tables
from ohmori_xl.models import MODELS

Row = dict[str, str]  # by the headings of the `Variables` sheet

BASE_MODELS = {"planning": "ohmori"}
USUAL_TIMING, OURS, NAMED = "holds until changed", "our addition", "in the source"
INTRODUCTION = f"""# Column reference

Each model's inputs, results and summary keys. `python -m tools.regenerate` writes this page.

An input {USUAL_TIMING}, unless its name says otherwise. A result from the model's paper has its equation
number, or a † if the paper only names it. Every other result is {OURS}.

{NOTATION.replace("X[n-1]", "`X[n-1]`")}"""


def column_reference() -> str:
    paragraphs = [INTRODUCTION]
    for model in MODELS.values():
        paragraphs += [f"## {model.name}", f"{model.title}. {model.credit} {further_notation(model)}".strip()]
        for kind, table in (("Input", _input_table), ("Result", _result_table), ("Summary key", _figure_table)):
            rows = _rows(model, kind)
            if base := BASE_MODELS.get(model.name):
                in_base = [_definition(row) for row in _rows(MODELS[base], kind)]
                shared = [row for row in rows if _definition(row) in in_base]
                rows = [row for row in rows if row not in shared]
                symbols = _as_code(row[kind] for row in shared)
                paragraphs.append(f"These {kind.lower()}s are as in [{base}](#{base}): {symbols}. The others follow.")
            paragraphs.append(table(rows))
    return "\n\n".join(paragraphs) + "\n"


def _rows(model: Model, kind: str) -> list[Row]:
    figures = [("Summary key", "Figure"), *((each.key, each.label) for each in model.figures)]
    tables = [table for table in (*variable_tables(model), figures) if table[0][0] == kind]
    return [dict(zip(headings, row, strict=True)) for headings, *rows in tables for row in rows]


def _definition(row: Row) -> Row:
    """A variant cites no paper, even for an equation that it takes over."""
    return {heading: text for heading, text in row.items() if heading != "Origin"}


def _input_table(inputs: Sequence[Row]) -> str:
    lines = []
    for row in inputs:
        name = _with_notes(row["Name"], [row["Timing"]], unsaid={USUAL_TIMING})
        values = ", ".join(text for text in (row["Unit"], row["Allowed"]) if text)
        lines.append((f"`{row['Input']}`", name, row["Meaning"], values, row["Default"]))
    return _table(("Input", "Name", "Meaning", "Unit and range", "Default"), lines)


def _result_table(results: Sequence[Row]) -> str:
    ((usual_unit, _),) = Counter(row["Unit"] for row in results).most_common(1)
    lines = []
    for row in results:
        name = row["Name"] + ("†" if row["Origin"] == NAMED else "")
        name = _with_notes(name, [row["Unit"], row["Origin"]], unsaid={usual_unit, OURS, NAMED})
        lines.append((f"`{row['Result']}`", name, f"`{row['Equation']}`"))
    table = _table(("Result", "Name", "Equation"), lines)
    return f"The unit of a result is *{usual_unit}*, unless another follows its name.\n\n{table}"


def _figure_table(figures: Sequence[Row]) -> str:
    """Figures of one result, such as "Infected (P): peak" and "Infected (P): end day", share a line."""
    by_subject: dict[str, list[Row]] = {}
    for row in figures:
        by_subject.setdefault(row["Figure"].partition(": ")[0], []).append(row)
    lines = []
    for first, *others in by_subject.values():
        keys = _as_code(row["Summary key"] for row in (first, *others))
        lines.append((keys, ", ".join([first["Figure"], *(row["Figure"].partition(": ")[2] for row in others)])))
    return _table(("Summary key", "Figure"), lines)


def _with_notes(name: str, notes: Iterable[str], unsaid: set[str]) -> str:
    said = [note for note in notes if note not in unsaid]
    return f"{name} ({'; '.join(said)})" if said else name


def _as_code(symbols: Iterable[str]) -> str:
    return ", ".join(f"`{symbol}`" for symbol in symbols)


def _table(headings: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in (headings, ["---"] * len(headings), *lines))
