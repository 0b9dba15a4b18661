"""Ansys results that the tests write themselves."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from fepost.field.tensors import rotated
from fepost.io.formats import opening
from tools.rst_writer import DataSet, Element, rst_bytes
from tools.sample_meshes import block, linear_stress

pytestmark = pytest.mark.usefixtures("no_child")

pytest.importorskip("ansys.mapdl.reader", reason="the extra 'ansys' is not installed")

POINTS, CELLS = block("hex20", (4, 1, 1))
POINTS, CELLS = 10 * POINTS, CELLS["hex20"]
NODES = dict(enumerate(POINTS, start=1))
BRICKS = [Element(186, nodes + 1) for nodes in CELLS]
STRESS = {place: linear_stress(POINTS[nodes[:8]]) for place, nodes in enumerate(CELLS)}
INSIDE = np.random.default_rng(0).uniform(0, 10, (50, 3))


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr(opening, "_ISOLATED", ())


def test_an_element_with_no_record_does_not_shift_the_others(write):
    contact = Element(174, CELLS[0, [0, 1, 2, 3, 8, 9, 10, 11]] + 1)
    data = rst_bytes(NODES, [contact, *BRICKS], [DataSet({place + 1: value for place, value in STRESS.items()})])
    assert fepost.read(write("a.rst", data)).sample(INSIDE) == approx(linear_stress(INSIDE))


def test_dropped_mid_side_nodes_lie_on_their_edges(write):
    dropped = np.where(np.isin(CELLS, CELLS[2, 8:14]), 0, CELLS + 1)
    field = fepost.read(write("a.rst", rst_bytes(NODES, [Element(186, row) for row in dropped], [DataSet(STRESS)])))
    assert field.sample(INSIDE) == approx(linear_stress(INSIDE)) and field.mesh.quality() == approx(1)


@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("wedge15", [0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 2, 8, 9, 10, 5, 11, 12, 13, 14, 14]),
        ("pyramid13", [0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12]),
        ("tet10", [0, 1, 2, 2, 3, 3, 3, 3, 4, 5, 2, 6, 3, 3, 3, 3, 7, 8, 9, 9]),
    ],
)
def test_collapsed_bricks(name, places, write):
    points, cells = block(name, (1, 1, 1))
    rows = cells[name][:, places]
    stress = {place: linear_stress(points[row[:8]]) for place, row in enumerate(rows)}
    data = rst_bytes(dict(enumerate(points, 1)), [Element(186, row + 1) for row in rows], [DataSet(stress)])
    field = fepost.read(write("a.rst", data))
    assert list(field.cells) == [name] and field.sample(INSIDE / 10) == approx(linear_stress(INSIDE / 10))


def test_stress_in_an_elements_axes_is_turned(write):
    about_z = Rotation.from_euler("z", 30, degrees=True).as_matrix()
    local = DataSet(
        {place: rotated(value, about_z.T) for place, value in STRESS.items()}, dict.fromkeys(STRESS, (30, 0, 0))
    )
    assert fepost.read(write("a.rst", rst_bytes(NODES, BRICKS, [local]))).sample(INSIDE) == approx(
        linear_stress(INSIDE)
    )


def test_materials_are_parts_and_are_not_averaged(write, cli):
    bricks = [Element(186, nodes + 1, 1 + (place > 1)) for place, nodes in enumerate(CELLS)]
    stress = {place: np.tile([0, 100 + 100 * (place == 2), 0, 0, 0, 0], (8, 1)) for place in range(4)}
    spot = cli("hotspots", write("a.rst", rst_bytes(NODES, bricks, [DataSet(stress)])))["hotspots"][0]
    assert (spot["stress"], spot["part"]) == (200, "material-2")


def test_ranks_are_merged_or_refused(write, refused):
    def rank(places, **header):
        nodes = {number + 1: POINTS[number] for number in np.unique(CELLS[places]).tolist()}
        bricks = [Element(186, CELLS[place] + 1, number=place + 1) for place in places]
        return rst_bytes(
            nodes, bricks, [DataSet(dict(enumerate(map(STRESS.get, places))))], Glbnnod=len(NODES), **header
        )

    write("job20.rst", rank([0], ptrGNODl=1))
    write("job21.rst", rank([1, 2]))
    assert "one partition" in refused("hotspots job21.rst")
    write("job22.rst", rank([3]))
    assert fepost.read("job21.rst").sample(INSIDE) == approx(linear_stress(INSIDE))


def test_a_duplicate_sector_is_left_out(write, cli):
    nodes = NODES | {number + 100: point for number, point in NODES.items()}
    bricks = BRICKS + [Element(186, row + 101) for row in CELLS]
    uniform = DataSet(dict.fromkeys(range(8), np.tile([50.0, 0, 0, 0, 0, 0], (8, 1))))
    path = write("a.rst", rst_bytes(nodes, bricks, [uniform], nSector=12, csEls=4, csNds=100))
    assert cli("volume", path)["volume"] == approx(1000)


def test_the_kind_of_analysis(write, cli, refused):
    for kan, kind in ((0, "static"), (1, "buckling"), (2, "modal"), (4, "transient")):
        assert cli("info", write("a.rst", rst_bytes(NODES, BRICKS, [DataSet(STRESS)], kan=kan)))["analysis"] == kind
        assert kan in (0, 4) or "arbitrary" in refused("hotspots a.rst")
    sets = [
        DataSet({p: 3 * s for p, s in STRESS.items()}),
        DataSet({p: -4 * s for p, s in STRESS.items()}, imaginary=True),
    ]
    path, static = (
        write("b.rst", rst_bytes(NODES, BRICKS, sets, kan=3, cpxrst=1)),
        fepost.read("a.rst").max_principal.max(),
    )
    for number in (1, 2):
        assert cli(f"info --step {number}", path)["max_principal"] == approx(5 * static, rel=1e-5)
    assert cli("hotspots", path)["hotspots"][0]["stress"] == approx(10 * static, rel=1e-5)


def test_shells_and_plastic_strains(write, cli, refused, unsafe):
    shell, faces = Element(181, CELLS[0, :4] + 1), np.outer(np.repeat([-50, 80, 15], 4), np.eye(6)[0])
    write("a.rst", rst_bytes(NODES, [shell], [DataSet({0: faces}, angles={0: [90, 0, 0] * 4 + [0]})]))
    field = fepost.read("a.rst")
    assert field.stress[field.mesh.used] == approx(np.outer([-50, 80] * 4, np.eye(6)[1]), abs=1e-9)
    faces = np.ones((24, 6))  # of two layers
    assert "only layered" in refused("hotspots", write("a.rst", rst_bytes(NODES, [shell], [DataSet({0: faces})])))
    write("a.rst", rst_bytes(NODES, [*BRICKS, shell], [DataSet(STRESS | {4: faces})]))
    assert list(unsafe(cli("hotspots a.rst"))) == ["shells"] and not unsafe(cli("hotspots a.rst --part material-1"))
    for strain in (0.0, 0.002):
        write("a.rst", rst_bytes(NODES, BRICKS, [DataSet(STRESS, plastic={1: np.full((8, 7), strain)})]))
        assert list(unsafe(cli("hotspots a.rst"))) == ["plasticity"] * (strain > 0)
