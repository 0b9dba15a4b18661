"""The blocks of a .frd are read back in every dialect, and a damaged file is never misread."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

import fepost
from tools.frd_writer import DIALECTS, frd_bytes
from tools.sample_meshes import bent, block, kirsch_field

CELL_TYPE_MIXES = [["hex20", "wedge15", "tet10"], ["tri6", "quad8"], ["hex8", "wedge6", "tet4"]]
SIX_DIGITS = 6e-6


@dataclass
class WrittenResult:
    """The bytes of a .frd, and the arrays that they were written from."""

    data: bytes
    points: np.ndarray
    cells: dict
    stresses: list


def random_result(seed, dialect):
    """Return a result of two steps, with mixed cells, scattered node ids and stresses of all magnitudes."""
    random = np.random.default_rng(seed)
    type_names = CELL_TYPE_MIXES[seed % 3]
    points, cells = block(type_names[0], (3, 1, 2), list(random.choice(type_names, 3)))
    points = bent(points) * 10 ** random.uniform(0, 3) - 1
    shape = (len(points), 6)
    stresses = [random.normal(size=shape) * 10 ** random.uniform(-20, 20, shape) for _ in range(2)]
    node_ids = random.choice(99_999, len(points), replace=False) + 1
    data = frd_bytes(points, cells, stresses, node_ids, dialect)
    return WrittenResult(data=data, points=points, cells=cells, stresses=stresses)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("dialect", DIALECTS)
def test_what_is_written_in_any_dialect_is_read_back(seed, dialect, write):
    written = random_result(seed, dialect)
    for step_number, stress in enumerate(written.stresses, start=1):
        field = fepost.read(write("a.frd", written.data), step_number)
        assert field.stress == approx(stress, rel=SIX_DIGITS, abs=0)
        assert field.points == approx(written.points, rel=SIX_DIGITS)
        for type_name, nodes in written.cells.items():
            assert np.array_equal(field.cells[type_name], nodes)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_file_cut_anywhere_is_refused(dialect, write):
    data = random_result(0, dialect).data
    random_ends = np.random.default_rng(0).integers(10, len(data) - 3, 60)
    for end in [*random_ends, data.rindex(b"    1PSTEP"), data.rindex(b" 9999")]:
        with pytest.raises(fepost.FepostError, match="cut off"):
            fepost.read(write("a.frd", data[:end]))


@pytest.mark.slow
def test_a_lost_line_or_a_stray_character_is_refused_or_changes_nothing(write):
    data = random_result(0, "long").data
    intact = fepost.read(write("a.frd", data))
    lines = data.split(b"\n")
    random = np.random.default_rng(0)
    refusals = 0
    for trial in range(300):
        lost_line = random.integers(len(lines))
        position = random.integers(len(data))
        if trial % 2:
            damaged = b"\n".join(lines[:lost_line] + lines[lost_line + 1 :])
        else:
            damaged = data[:position] + b"?" + data[position + 1 :]
        try:
            field = fepost.read(write("a.frd", damaged), 2)
        except fepost.FepostError:
            refusals += 1
            continue
        assert np.array_equal(field.stress, intact.stress, equal_nan=True)
        assert np.array_equal(field.points, intact.points)
        assert field.mesh.cell_count == intact.mesh.cell_count
    assert refusals > 200


@pytest.mark.parametrize("dialect", ["long", "windows"])
@pytest.mark.parametrize("decimal_mark", [b".", b","])
@pytest.mark.parametrize(
    "not_a_number", [b"   -NAN(IND)", b"         NaN", b" 1.#QNAN0000", b"-1.#IND0E+00", b"    Infinity", b"*" * 12]
)
def test_windows_spellings_of_numbers(dialect, decimal_mark, not_a_number, write):
    field = kirsch_field(counts=(2, 2))
    field.stress[3] = 7
    data = frd_bytes(field.points, field.cells, [field.stress], np.arange(len(field.points)) + 1, dialect)
    seven = b"7.00000E+000" if dialect == "windows" else b" 7.00000E+00"
    data = data.replace(seven, not_a_number).replace(b".", decimal_mark)

    stress = fepost.read(write("a.frd", data)).stress
    assert np.isnan(stress[3]).all()
    assert np.delete(stress, 3, axis=0) == approx(np.delete(field.stress, 3, axis=0), rel=1e-5, abs=1e-12)
