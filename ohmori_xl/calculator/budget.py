"""The calculator's one limit on work. It counts steps, not seconds, so a file fares the same on every machine."""

from ohmori_xl.calculator.values import CannotEvaluate

# A step is about one operation on single values.
RESERVE = 3_000_000
STEPS_PER_FORMULA = 100
MOST_ARRAY_CELLS = 20_000_000  # in all the ranges and arrays of one formula, which bounds its memory
_ARRAY_CELLS_PER_STEP = 150


class StepBudget:
    """Every formula brings its own allowance, and draws on a common reserve for the rest.

    Work is paid for before it is done. So time grows no faster than the file, and one greedy formula spoils no other.
    """

    def __init__(self) -> None:
        self._steps = RESERVE
        self._array_cells = 0

    def start_formula(self) -> None:
        if self._steps < RESERVE:
            self._steps += STEPS_PER_FORMULA
        self._array_cells = 0

    def spend(self, steps: int) -> None:
        if steps > self._steps:
            raise CannotEvaluate("it takes more work than the calculator allows")
        self._steps -= steps

    def spend_on_array(self, cells: int) -> None:
        self._array_cells += cells
        if self._array_cells > MOST_ARRAY_CELLS:
            raise CannotEvaluate(f"its ranges and arrays have over {MOST_ARRAY_CELLS:,} cells")
        if cells > _ARRAY_CELLS_PER_STEP:
            self.spend(cells // _ARRAY_CELLS_PER_STEP)
