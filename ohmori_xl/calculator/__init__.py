"""Evaluates the formulas in a workbook, or says why it will not. Nothing here knows of any model.

The `formulas` package parses them, and supplies the operators and those functions that agree with a spreadsheet.
`evaluator.py` is the way in, and docs/development.md has a map of the rest.
"""
