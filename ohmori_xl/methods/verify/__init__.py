"""Checks a workbook's own formulas against the engine, and finds the cells where they part.

Start at `check`. From the workbook's `tables` it makes the `sheet` under test. A `probe` is that sheet with one
scenario in its cells: first its own inputs (`faults`), then others (`probing`, `branch_probing`). The faults are
gathered by their `causes`, explained as `findings`, and given as the `verdict`.
"""
