"""Errors and warnings name the true cause and the right place."""

import pytest

DEEP = "[" * 5000 + "]" * 5000


@pytest.mark.parametrize(
    ("name", "text", "command"),
    [
        ("a.toml", f"title = {DEEP}", "run a.toml"),
        ("a.toml", "title = " + "[" * 60 + "]" * 60, "run a.toml"),
        ("a.toml", "title = " + "{a = " * 5000 + "1" + "}" * 5000, "run a.toml"),
        ("a.toml", "a." * 5000 + "a = 1", "run a.toml"),
        ("a.toml", "[" + "a." * 5000 + "a]", "run a.toml"),
        ("a.toml", f"length = {DEEP}", "tcd hole.vtu --material a.toml"),
        ("a", "a", f"run pit --set model.depth={DEEP}"),
        ("a", "a", "run pit --set " + "a." * 5000 + "a=1"),
        ("a.json", DEEP, "kt a.json depth=1"),
        ("a.json", DEEP, "run attachment --set one_mm.toe.curve.file=a.json"),
        ("a.xdmf", "<Xdmf>" + "<Grid>" * 5000 + "</Grid>" * 5000 + "</Xdmf>", "info a.xdmf"),
        ("a.geo", "a = " + "(" * 5000 + "1" + ")" * 5000 + ";", "run pit --set model.script=a.geo"),
        ("a.csv", "x,y\n1,2\n2,3\n", "fit a.csv --target y --score " + "(" * 5000 + "x" + ")" * 5000),
        ("a.csv", "x,y\n1,2\n2,3\n", "fit a.csv --target y --score " + "x+" * 5000 + "x"),
    ],
    ids=lambda value: value[:16],
)
def test_every_parser_states_its_limit_of_nesting(hole, write, refused, name, text, command):
    write(name, text)
    assert "which is the limit" in refused(command)


def test_a_chain_of_includes_has_the_same_limit(write, refused):
    for number in range(60):
        write(f"{number}.geo", f'Include "{number + 1}.geo";')
    write("60.geo", "a = 1;")
    assert "more than 50 deep" in refused("run pit --set model.script=0.geo")
