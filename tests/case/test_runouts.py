"""Run-outs are recognised however a table marks them, and are never guessed in silence."""

import pytest

from fepost.case.data_tables import read_fatigue_test_file


def write_series(write, heading, failure_mark, runout_mark):
    """Write four failures and then two run-outs, with a column of marks under the heading."""
    failures = [f"{300 - 20 * row},{10**5 * (row + 1)},{failure_mark}" for row in range(4)]
    runouts = [f"150,10023307,{runout_mark}"] * 2
    return write("tests.csv", "\n".join([f"stress_range,cycles,{heading}", *failures, *runouts]))


@pytest.mark.parametrize(
    ("heading", "failure_mark", "runout_mark"),
    [
        ("Run-out", "", "x"),
        ("fracture", "True", "False"),
        ("Failed?", "yes", "no"),
        ("broken", "x", ""),
        ("is_failure", "1.0", "0.0"),
        ("status", "Failed", "Run out"),
        ("Result", "F", "RO"),
        ("status", "1", "0"),
        ("status", "0", "1"),
        ("outcome", "", "runout"),
    ],
)
def test_every_way_to_mark_run_outs(write, heading, failure_mark, runout_mark):
    tests = read_fatigue_test_file(write_series(write, heading, failure_mark, runout_mark)).value
    assert tests.is_runout.tolist() == [False] * 4 + [True] * 2


def test_a_mark_that_is_not_understood_is_refused(write, refused):
    assert "'perhaps' is not" in refused("sn-fit", write_series(write, "status", "failed", "perhaps"))


def test_columns_that_disagree_are_refused(write, refused):
    assert "disagree" in refused("sn-fit", write_series(write, "failed,runout", "1,0", "1,1"))


def test_lives_that_look_like_unmarked_run_outs_get_a_warning(write, cli, codes):
    assert "check-runouts" in codes(cli("sn-fit", write_series(write, "remark", "a", "b")))
