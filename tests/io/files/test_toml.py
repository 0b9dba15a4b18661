"""TOML files and typed values, with the mistakes that users make in them."""

import pytest

import fepost
from fepost.io.files.toml import parse_value, read_toml_file


@pytest.mark.parametrize(
    ("text", "value"), [("1.5", 1.5), ("true", True), ("1,2,3", [1, 2, 3]), ("['a']", ["a"]), ("iiw-90", "iiw-90")]
)
def test_a_typed_value_is_toml_or_a_vector_or_text(text, value):
    assert parse_value(text) == value


@pytest.mark.parametrize(
    ("line", "advice"),
    [("a = 1,5", "use a decimal point"), ('a = "C:\\data"', "write paths with /"), ("a = “x”", "use plain quotes")],
)
def test_a_common_mistake_gets_its_advice(write, line, advice):
    with pytest.raises(fepost.FepostError, match=advice):
        read_toml_file(write("a.toml", f"b = 1\n{line}\n"))


def test_arrays_may_be_nested_50_deep_and_no_more():
    assert isinstance(parse_value("[" * 50 + "]" * 50), list)
    with pytest.raises(fepost.FepostError, match="nested more than 50 deep"):
        parse_value("[" * 51 + "]" * 51)
