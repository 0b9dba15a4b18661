"""A program that was written against a release keeps working. `tests/stored` describes each release's interface."""

import dataclasses
import inspect
import json
import re
import typing

import pytest

import fepost
from tests.folders import ROOT
from tools.public_interface import classes_in, describe_interface

RELEASES = {
    path.stem.removeprefix("interface_"): json.loads(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "tests" / "stored").glob("interface_*.json"))
}
PUBLIC_NAMES = [name for name in fepost.__all__ if name != "__version__"]


@pytest.fixture(scope="module")
def interface():
    return describe_interface()


def split_at_star(parameters):
    """Return the parameters that may be positional, and those that are keyword-only."""
    star = parameters.index("*") if "*" in parameters else len(parameters)
    return parameters[:star], parameters[star + 1 :]


def keeps_its_meaning(old, new):
    """A parameter keeps its name, and its default if it had one."""
    return new == old or new.startswith(f"{old}=")


def accepts_every_call(old_parameters, new_parameters):
    old_positional, old_keywords = split_at_star(old_parameters)
    new_positional, new_keywords = split_at_star(new_parameters)
    if len(new_positional) < len(old_positional):
        return False
    keeps_order = all(map(keeps_its_meaning, old_positional, new_positional))
    others = new_positional[len(old_positional) :] + new_keywords
    keeps_keywords = all(any(keeps_its_meaning(old, new) for new in others) for old in old_keywords)
    additions_are_optional = all("=" in new or new == "**" or new in old_keywords for new in others)
    return keeps_order and keeps_keywords and additions_are_optional


@pytest.mark.parametrize(
    ("new_parameters", "is_accepted"),
    [
        (["field", "count=10", "within=None", "*", "life=None"], True),
        (["field=None", "count=10", "life=None"], True),
        (["count=10", "field", "*", "life=None"], False),
        (["field", "count=5", "*", "life=None"], False),
        (["field", "within=None", "count=10", "*", "life=None"], False),
        (["field", "count=10"], False),
        (["field", "count=10", "*", "life=None", "curve"], False),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(new_parameters, is_accepted):
    assert accepts_every_call(["field", "count=10", "*", "life=None"], new_parameters) == is_accepted


def test_both_releases_are_described():
    assert {"9341955", "9ec331d"} <= RELEASES.keys()


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_and_signature_still_works(release, interface):
    released = RELEASES[release]["python"]
    current = interface["python"]
    assert [name for name in released if name not in current] == []
    changed = [name for name, old in released.items() if old and not accepts_every_call(old, current[name] or [])]
    # CaseResult takes two orders of its arguments, of which its signature can show only one. The next test has both.
    assert changed == (["CaseResult"] if release == "9341955" else [])


@pytest.mark.parametrize("release", RELEASES)
def test_a_case_result_takes_its_arguments_in_the_order_of_each_release(release):
    positional, keywords = split_at_star(RELEASES[release]["python"]["CaseResult"])
    names = [parameter.split("=")[0] for parameter in positional]
    result = fepost.CaseResult(*names, **{name: name for name in keywords})
    assert [getattr(result, name) for name in names + keywords] == names + keywords


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_command_and_flag_still_exists(release, interface):
    for command, flags in RELEASES[release]["commands"].items():
        released_flags = {flag for flag in flags if flag.startswith("-")}
        assert released_flags <= set(interface["commands"][command]), command


@pytest.mark.parametrize("name", PUBLIC_NAMES)
def test_the_types_that_public_names_return_are_public_too(name):
    value = getattr(fepost, name)
    annotations = []
    if inspect.isfunction(value):
        annotations = [typing.get_type_hints(value).get("return")]
    elif dataclasses.is_dataclass(value):
        hints = typing.get_type_hints(value)
        annotations = [hints[field.name] for field in dataclasses.fields(value) if field.repr]
    for annotation in annotations:
        for result_type in classes_in(annotation):
            assert getattr(fepost, result_type.__name__) is result_type


@pytest.mark.parametrize("name", PUBLIC_NAMES)
def test_the_docstring_of_a_public_name_explains_every_argument(name):
    value = getattr(fepost, name)
    # A class may leave the fields that it inherits to the docstring of its base.
    docstring = "\n".join(owner.__doc__ or "" for owner in getattr(value, "__mro__", [value]))
    assert value.__doc__
    if inspect.isclass(value) and issubclass(value, Exception):
        return
    arguments = inspect.signature(value).parameters
    assert [argument for argument in arguments if not re.search(rf"\b{argument}\b", docstring)] == []
