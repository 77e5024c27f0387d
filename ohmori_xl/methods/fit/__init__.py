"""Estimates inputs from observed counts, in four steps: `setup`, `problem`, `search` and `solution`."""
