"""Checks the estimated error of a mesh, and `--refine`, on coarse CalculiX results of notches whose Kt is known."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import fepost
from tools.papers.comparison import Comparison

# An eighth of a bar of 8 mm, with a groove of radius 4 that leaves a throat of 5.
_GROOVED_BAR = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 14, 4, Pi / 2};
Torus(2) = {0, 0, 0, 6.5, 4};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
"""

# An eighth of a large cube with a spherical cavity.
_CAVITY = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 16, 16, 16}; Sphere(2) = {0, 0, 0, 1};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
"""

# The planes of symmetry of either of those, and its loaded end.
_OCTANT_GROUPS = """Physical Volume("body") = Volume{:};
Physical Surface("symmetry_x") = Surface In BoundingBox{-0.1, -99, -99, 0.1, 99, 99};
Physical Surface("symmetry_y") = Surface In BoundingBox{-99, -0.1, -99, 99, 0.1, 99};
Physical Surface("symmetry_z") = Surface In BoundingBox{-99, -99, -0.1, 99, 99, 0.1};
Physical Surface("load") = Surface In BoundingBox{-99, -99, 13, 99, 99, 99};
"""

# A whole shaft that steps from 30 to 20 mm, with a fillet of radius 2.
_SHAFT = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, -30, 0, 0, 30, 15}; Cylinder(2) = {0, 0, 0, 0, 0, 2, 12}; Torus(3) = {0, 0, 2, 12, 2};
Cylinder(4) = {0, 0, 0, 0, 0, 40, 10};
BooleanDifference(5) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
BooleanUnion(6) = { Volume{1}; Delete; }{ Volume{4, 5}; Delete; };
Physical Volume("body") = Volume{:};
Physical Surface("fixed") = Surface In BoundingBox{-99, -99, -31, 99, 99, -29};
Physical Surface("load") = Surface In BoundingBox{-99, -99, 39, 99, 99, 41};
"""

# A quarter of a wide plate with a hole, in rings of cells.
_HOLE = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0}; Point(4) = {60, 0, 0};
Point(5) = {60, 60, 0}; Point(6) = {0, 60, 0}; Point(7) = {Sqrt(0.5), Sqrt(0.5), 0};
Line(1) = {2, 4}; Line(2) = {4, 5}; Line(3) = {7, 5}; Circle(4) = {2, 1, 7};
Line(5) = {5, 6}; Line(6) = {3, 6}; Circle(7) = {7, 1, 3};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1}; Curve Loop(2) = {3, 5, -6, -7}; Plane Surface(2) = {2};
Transfinite Curve{1, 3, 6} = 9 Using Progression 1.7; Transfinite Curve{2, 4, 5, 7} = 3; Transfinite Surface{1, 2};
"""

# The groups of that plate as a plane model. Mirrored in its curve 6 it has a hole, and in its curve 2 an edge notch.
_PLANE_GROUPS = """Physical Surface("body") = {1, 2}; Physical Curve("symmetry_y") = {1}; Physical Curve("load") = {5};
"""

# That plate as a solid, with its groups.
_SLAB = """Extrude {0, 0, 1} { Surface{1, 2}; Layers{2}; Recombine; }
Physical Volume("body") = Volume{:};
Physical Surface("symmetry_x") = Surface In BoundingBox{-0.1, -99, -99, 0.1, 99, 99};
Physical Surface("symmetry_y") = Surface In BoundingBox{-99, -0.1, -99, 99, 0.1, 99};
Physical Surface("symmetry_z") = Surface In BoundingBox{-99, -99, -0.1, 99, 99, 0.1};
Physical Surface("load") = Surface In BoundingBox{-99, 59.9, -99, 99, 60.1, 99};
"""

# This gives that plate quadrilaterals in place of triangles.
_QUADS = "Recombine Surface{1, 2};\n"


@dataclass(frozen=True)
class Notch:
    """A coarse model of a notch, and the true Kt for the gross nominal stress."""

    name: str
    script: str  # for gmsh
    kt: float
    source: str  # of the true Kt
    mode: str = "tension"
    model_settings: dict[str, float] = field(default_factory=dict)  # further keys of the case's [model]


def _cell_sizes(cells_per_circle: int, largest: float) -> str:
    """Return the line of a gmsh script that sets the sizes of the cells."""
    return f"Mesh.MeshSizeFromCurvature = {cells_per_circle}; Mesh.MeshSizeMax = {largest};\n"


NOTCHES = (
    Notch(
        name="Spherical cavity, tet10",
        script=_CAVITY + _OCTANT_GROUPS + _cell_sizes(10, 3),
        kt=2.045,
        source="Goodier",
    ),
    Notch(
        name="Bar with a groove, tet10",
        script=_GROOVED_BAR + _OCTANT_GROUPS + _cell_sizes(6, 2.5),
        kt=1.273 * (8 / 5) ** 2,  # from the net stress to the gross
        source="a fine CalculiX model",
    ),
    Notch(
        name="Shoulder, bent, tet10",
        script=_SHAFT + _cell_sizes(6, 6),
        kt=1.800,
        source="the shipped `shaft`",
        mode="bending",
    ),
    Notch(
        name="Shoulder, twisted, tet10",
        script=_SHAFT + _cell_sizes(6, 6),
        kt=1.380,
        source="the shipped `shaft`",
        mode="torsion",
    ),
    Notch(
        name="Hole, quad8",
        script=_HOLE + _QUADS + _PLANE_GROUPS + 'Physical Curve("symmetry_x") = {6};',
        kt=3.0,
        source="Kirsch",
    ),
    Notch(
        name="Half-round notch, tri6",
        script=_HOLE + _PLANE_GROUPS + 'Physical Curve("symmetry_x") = {2};',
        kt=3.065,
        source="Ling",
    ),
    Notch(
        name="Hole, hex20, ν = 0",
        script=_HOLE + _QUADS + _SLAB,
        kt=3.0,
        source="Kirsch",
        model_settings={"poisson": 0},
    ),
    Notch(
        name="Hole, wedge15, ν = 0",
        script=_HOLE + _SLAB,
        kt=3.0,
        source="Kirsch",
        model_settings={"poisson": 0},
    ),
)


def solved(notch: Notch, folder: Path) -> Path:
    """Solve a notch by CalculiX, and return the path of a case that reads the result, with no deck beside it."""
    (folder / "notch.geo").write_text(notch.script)
    settings = "".join(f"{key} = {value}\n" for key, value in notch.model_settings.items())
    model_case = folder / "model.toml"
    model_case.write_text(f'[model]\nscript = "notch.geo"\n{settings}[load]\nmode = "{notch.mode}"\n')
    solver_files = fepost.run(model_case, solver="calculix").workings.solver_files

    (folder / "notch.frd").write_bytes(solver_files["job.frd"])
    result_case = folder / "result.toml"
    result_case.write_text('[result]\nfile = "notch.frd"\nnominal = 1\n')
    return result_case


def _format_errors(result: fepost.CaseResult, true_kt: float) -> str:
    """Return the true error of a result's Kt, with fepost's estimate of it in brackets."""
    assert result.kt and result.mesh_error
    return f"{result.kt / true_kt - 1:+.1%} ({result.mesh_error.error:+.1%})"


def comparison() -> Comparison:
    """Return the table of each notch's errors, on the coarse mesh and after refinement."""
    table = Comparison("Coarse CalculiX meshes: the true error of Kt, with the estimated one in brackets")
    for notch in NOTCHES:
        with tempfile.TemporaryDirectory() as folder:
            case = solved(notch, Path(folder))
            coarse = _format_errors(fepost.run(case), notch.kt)
            refined = _format_errors(fepost.run(case, refine=True), notch.kt)
        table.add(notch.name, f"{notch.kt:.3f}, by {notch.source}", f"{coarse}; with `--refine` {refined}")
    return table
