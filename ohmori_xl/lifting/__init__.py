"""Turns the formulas of a daily table into equations, so that the one engine runs them.

Start at `model`. A `table` is columns, and a column is a few runs of one formula. `formulas` lifts each run, with the
help of `functions` and `ranges`, and `cells` says what the cells that it reads stand for. All of them build `terms`,
which hold nothing but names of ours and numbers. Nothing is used until `check` has held it against the calculator.
"""
