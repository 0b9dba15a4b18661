"""Checks that a reader of a binary format copes with files that are cut off or have one word overwritten."""

import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import fepost

# The largest and the smallest integer, zero, minus one, the bits of a NaN, and a plausible count.
BAD_WORDS = [2**31 - 1, -(2**31), 0, -1, 0x7FC00000, 7]
MEMORY_LIMIT = 50e6  # bytes


def read_bytes_as(file_name, data):
    """Write a file in the current folder, and return its field."""
    Path(file_name).write_bytes(data)
    return fepost.read(file_name)


def assert_refused_if_cut_at(file_name, data, length):
    """Assert that the start of a file is refused as cut off, or as not of its format."""
    with pytest.raises(fepost.FepostError, match="cut off|no binary|no Abaqus"):
        read_bytes_as(file_name, data[:length])


def assert_damage_is_handled(file_name, data):
    """Assert that every cut is refused, and that a bad word costs neither points nor much memory."""
    random = np.random.default_rng(0)
    point_count = len(read_bytes_as(file_name, data).points)
    for length in random.integers(len(data.rstrip()) - 1, size=40):
        assert_refused_if_cut_at(file_name, data, length)

    tracemalloc.start()
    try:
        for _ in range(80):
            start = 4 * random.integers(len(data) // 4)
            damaged = data[:start] + struct.pack("<i", random.choice(BAD_WORDS)) + data[start + 4 :]
            _assert_read_whole_or_refused(file_name, damaged, point_count)
        _, peak_memory = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_memory < MEMORY_LIMIT


def _assert_read_whole_or_refused(file_name, data, point_count):
    """Assert that a file gives all its points, or else an error in the reader's own words."""
    try:
        with np.errstate(all="ignore"):
            field = read_bytes_as(file_name, data)
    except fepost.FepostError as error:
        assert "Error:" not in str(error)  # that would be an exception which the reader let pass
    else:
        assert len(field.points) >= point_count
