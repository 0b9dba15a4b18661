"""Numbers are read as people and spreadsheets write them."""

import pytest

from fepost.io.files.numbers import infer_decimal_mark, parse_number


@pytest.mark.parametrize(
    ("text", "decimal_mark", "value"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("1\N{NO-BREAK SPACE}234,5", ",", 1234.5),
        ("1.2345D3", ".", 1234.5),
        ("\N{MINUS SIGN}2", ".", -2),
        ("\N{FULLWIDTH DIGIT ONE}\N{FULLWIDTH FULL STOP}\N{FULLWIDTH DIGIT FIVE}", ".", 1.5),
        ("1,5", ".", None),
        ("0,123", ".", None),
        ("nan", ".", None),
    ],
)
def test_a_number_is_read_by_its_decimal_mark(text, decimal_mark, value):
    assert parse_number(text, decimal_mark) == value


@pytest.mark.parametrize(
    ("cells", "decimal_mark"), [(["1,250", "0,5"], ","), (["1,250", "1,234.5"], "."), (["1,250", "7", "a.b"], None)]
)
def test_only_a_cell_that_reads_one_way_proves_the_decimal_mark(cells, decimal_mark):
    assert infer_decimal_mark(cells) == decimal_mark
