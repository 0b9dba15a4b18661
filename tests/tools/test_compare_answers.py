"""The comparison of two revisions' answers."""

import lzma
import math
from pathlib import Path

import pytest

from tools import compare_answers as tool
from tools.compare_answers import Answer, compare_answers


def differences(old, new):
    return compare_answers(Answer(status=0, result=old), Answer(status=0, result=new))


def warning(code, level, message="in some words"):
    return {"code": code, "level": level, "message": message}


@pytest.mark.parametrize("size", [1e-12, 1, -1e9])
def test_a_number_may_change_by_one_part_in_100_000(size):
    assert differences({"value": size}, {"value": size * (1 + 0.9e-5)}) == []
    assert len(differences({"value": size}, {"value": size * (1 + 1.1e-5)})) == 1


def test_a_change_is_reported_with_its_whole_key():
    old = {"spots": [{"cycles": 100}, {"cycles": 200}]}
    new = {"spots": [{"cycles": 100}, {"cycles": 250}]}
    assert differences(old, new) == ["spots[1].cycles: 200 -> 250"]


def test_round_off_in_a_vector_is_no_change():
    assert differences({"point": [5, 1e-16]}, {"point": [5, -2e-16]}) == []
    assert differences({"point": [5, 0]}, {"point": [5, 1e-6]}) == ["point[1]: 0 -> 1e-06"]


def test_a_lost_key_is_reported_and_a_new_one_is_not():
    assert differences({"verdict": {"kt": 3}}, {"verdict": {"kf": 2}}) == ["verdict.kt: lost"]


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        (1000, None, "value: 1000 -> null"),
        (None, 1000, "value: null -> 1000"),
        (1000, math.nan, "value: 1000 -> nan"),
        (True, False, "value: true -> false"),
        ({"kt": 3}, None, "value: {...} -> null"),
        ([1, 2], [1], "value: 2 items -> 1"),
    ],
)
def test_a_value_that_becomes_something_else_is_reported(old, new, line):
    assert differences({"value": old}, {"value": new}) == [line]


def test_times_and_texts_are_not_compared():
    old = {"seconds": {"solve": 1}, "file": "/old/pit.toml", "submodel": {"seconds": 2}}
    new = {"seconds": {"solve": 9}, "file": "/new/pit.toml", "submodel": {}}
    assert differences(old, new) == []


def test_warnings_are_compared_by_code_and_level_alone():
    old = [warning("coarse-mesh", "unsafe"), warning("deck-used", "note")]
    new = [warning("deck-used", "note", "in other words"), warning("coarse-mesh", "warning")]
    assert differences({"warnings": old}, {"warnings": new}) == [
        "warnings: lost coarse-mesh (unsafe)",
        "warnings: gained coarse-mesh (warning)",
    ]


def test_a_command_that_is_now_refused_is_reported_with_its_message():
    refusal = Answer(status=2, message="Error: no stress")
    assert compare_answers(Answer(status=0, result={}), refusal) == ["exit status 0 -> 2: Error: no stress"]
    assert compare_answers(refusal, refusal) == []


def test_only_the_shipped_cases_are_run_without_the_shared_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tool, "SHARED", tmp_path / "absent")
    assert tool.list_commands("shaft") == ["run shaft"]
    assert "skipped" in capsys.readouterr().out


def test_a_packed_file_is_unpacked_with_its_deck_or_alone(tmp_path, monkeypatch):
    shared = tmp_path / "shared"
    shared.mkdir()
    (shared / "part.frd.xz").write_bytes(lzma.compress(b"result"))
    (shared / "part.inp").write_text("deck")
    monkeypatch.setattr(tool, "SHARED", shared)

    with_deck = Path(tool.resolve_argument("shared:part.frd", tmp_path))
    alone = Path(tool.resolve_argument("alone:part.frd", tmp_path))
    assert with_deck.read_bytes() == alone.read_bytes() == b"result"
    assert with_deck.with_suffix(".inp").exists()
    assert not alone.with_suffix(".inp").exists()
