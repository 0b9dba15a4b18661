"""Results become plain JSON, and files are written whole or not at all."""

import errno
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

import fepost
from fepost.io.files.output import to_json_types, write_files


@dataclass
class Result:
    """A result with a field that is not printed."""

    lives: np.ndarray
    file: Path
    hidden: int = field(default=0, repr=False)


def test_json_has_no_infinity_and_no_hidden_field():
    result = Result(lives=np.array([1e6, np.inf, np.nan]), file=Path("a.frd"))
    assert to_json_types(result) == {"lives": [1e6, None, None], "file": "a.frd"}


def test_files_are_written_into_new_folders_and_none_removes_one(write):
    stale_file = write("stale.txt", "old")
    write_files({Path("new/a.txt"): "Brücke", stale_file: None})
    assert Path("new/a.txt").read_text(encoding="utf-8") == "Brücke"
    assert not stale_file.exists()


def test_a_failure_at_the_second_file_leaves_the_first_as_it_was(write, monkeypatch):
    first_file = write("a.txt", "old")
    synced_files = []

    def fill_disk_at_second_file(descriptor):
        synced_files.append(descriptor)
        if len(synced_files) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_disk_at_second_file)
    with pytest.raises(fepost.FepostError, match="cannot write b.txt: No space left"):
        write_files({first_file: "new", Path("b.txt"): "new"})
    assert first_file.read_text() == "old"
    assert os.listdir() == ["a.txt"]


def test_an_input_is_never_written_over(write):
    source = write("a.txt", "old")
    with pytest.raises(fepost.FepostError, match="also an input"):
        write_files({Path("a.txt"): "new"}, inputs=[source])
