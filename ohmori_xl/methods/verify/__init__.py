"""Checks a workbook's own formulas against the engine, and finds the cells where they part.

Start at `check`. It finds the `sheet`, compares it on its own inputs (`probe`, `faults`) and then on others
(`probing`), has each fault explained (`findings`), and gives the `verdict`.
"""
