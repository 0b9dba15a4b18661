import numpy as np
import pytest
from pytest import approx

import fepost
from tools.frd_writer import DIALECTS, frd_bytes
from tools.sample_meshes import bent, block


def random_result(seed, dialect):
    random = np.random.default_rng(seed)
    names = [["hex20", "wedge15", "tet10"], ["tri6", "quad8"], ["hex8", "wedge6", "tet4"]][seed % 3]
    points, cells = block(names[0], (3, 1, 2), list(random.choice(names, 3)))
    points = bent(points) * 10 ** random.uniform(0, 3) - 1
    steps = [random.normal(size=(len(points), 6)) * 10 ** random.uniform(-20, 20, (len(points), 6)) for _ in range(2)]
    ids = random.choice(99_999, len(points), replace=False) + 1
    return frd_bytes(points, cells, steps, ids, dialect), points, cells, steps


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("dialect", DIALECTS)
def test_what_is_written_in_any_dialect_is_read_back(seed, dialect, write):
    data, points, cells, steps = random_result(seed, dialect)
    for step, stress in enumerate(steps, start=1):
        field = fepost.read(write("a.frd", data), step)
        assert field.stress == approx(stress, rel=6e-6, abs=0) and field.points == approx(points, rel=6e-6)
        assert all(np.array_equal(field.cells[name], nodes) for name, nodes in cells.items())


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_file_cut_anywhere_is_refused(dialect, write):
    data = random_result(0, dialect)[0]
    for end in [
        *np.random.default_rng(0).integers(10, len(data) - 3, 60),
        data.rindex(b"    1PSTEP"),
        data.rindex(b" 9999"),
    ]:
        with pytest.raises(fepost.FepostError, match="cut off"):
            fepost.read(write("a.frd", data[:end]))


def test_a_lost_line_or_a_stray_character_is_refused_or_changes_nothing(write):
    data = random_result(0, "long")[0]
    whole, lines, random = fepost.read(write("a.frd", data)), data.split(b"\n"), np.random.default_rng(0)
    refusals = 0
    for trial in range(300):
        line, place = random.integers(len(lines)), random.integers(len(data))
        damaged = b"\n".join(lines[:line] + lines[line + 1 :]) if trial % 2 else data[:place] + b"?" + data[place + 1 :]
        try:
            field = fepost.read(write("a.frd", damaged), 2)
        except fepost.FepostError:
            refusals += 1
            continue
        assert np.array_equal(field.stress, whole.stress, equal_nan=True) and np.array_equal(field.points, whole.points)
        assert field.mesh.cell_count == whole.mesh.cell_count
    assert refusals > 200
