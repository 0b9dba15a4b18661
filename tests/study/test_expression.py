"""Users' expressions are arithmetic and nothing else, and are written back as spreadsheets read them."""

import pytest

import fepost
from fepost.study.expression import Expression


@pytest.mark.parametrize(
    "text", ["__import__('os')", "a.__class__()", "[1]", "a if b else c", "'x'", "lambda: 1", "a[0]", "1 +", "(" * 500]
)
def test_an_expression_is_arithmetic_or_nothing(text):
    with pytest.raises(fepost.FepostError):
        Expression(text)


@pytest.mark.parametrize(
    ("text", "spreadsheet_text"),
    [
        ("-x**2", "-(x^2)"),
        ("2^3^x", "2^(3^x)"),
        ("x-(x-1)/(2*x)", "x - (x - 1)/(2*x)"),
        ("log(pi)*x^-1", "LN(PI())*x^(-1)"),
    ],
)
def test_formulas_are_written_as_spreadsheets_read_them(text, spreadsheet_text):
    assert Expression(text).text() == spreadsheet_text
    assert Expression(spreadsheet_text)({"x": 3}) == Expression(text)({"x": 3})


def test_400_operations_may_be_chained_and_no_more():
    longest_sum = " + ".join(["x"] * 401)
    assert Expression(longest_sum)({"x": 1}) == 401
    assert Expression(longest_sum).text() == longest_sum
    with pytest.raises(fepost.FepostError, match="more than 400 operations"):
        Expression(longest_sum + " + x")
