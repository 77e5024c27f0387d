"""Numbers are written in bulk, and must read back as they were."""

import numpy as np
import pytest

from ohmori_xl.files.csv_writing import csv_of_columns


def text_of(columns):
    return b"".join(csv_of_columns(columns)).decode()


def test_whole_numbers_lose_their_point_and_nan_is_empty():
    columns = {"a": np.array([14.0, np.nan, 10.01]), "b": np.array([np.nan, -100.0, 0.0]), "c": ["null", "1.0", "[ ]"]}
    assert text_of(columns) == "a,b,c\r\n14,,null\r\n,-100,1.0\r\n10.01,0,[ ]\r\n"


def test_rows_are_counted_beside_numbers_or_text():
    assert text_of({"n": range(9, 12), "x": [0.5, 2.0, 3.0]}) == "n,x\r\n9,0.5\r\n10,2\r\n11,3\r\n"
    assert text_of({"n": range(9, 11), "x": ["a", None]}) == "n,x\r\n9,a\r\n10,\r\n"


@pytest.mark.parametrize(("rows", "width"), [(1, 1), (7, 1), (1, 5), (5_001, 3)])
def test_any_number_reads_back_exactly(rows, width):
    draw, shape = np.random.default_rng(rows), (rows, width)
    any_size = draw.normal(size=shape) * 10.0 ** draw.integers(-320, 300, shape)
    kinds = [any_size, draw.integers(-999, 999, shape), 10.0 ** draw.integers(-30, 30, shape), np.nan]
    numbers = np.choose(draw.integers(0, len(kinds), shape), kinds)
    _, *lines = text_of({f"x{place}": column for place, column in enumerate(numbers.T)}).splitlines()
    fields = [line.split(",") for line in lines]
    np.testing.assert_equal([[float(field or "nan") for field in row] for row in fields], numbers)
    assert not [field for row in fields for field in row if field.endswith(".0")]
