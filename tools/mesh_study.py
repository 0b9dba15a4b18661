"""Coarse CalculiX results of notches whose Kt is known, for the mesh's estimated error and for submodels."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import fepost
from fepost.case.result import CaseResult
from tools.papers import Comparison

_BAR = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 14, 4, Pi / 2};
Torus(2) = {0, 0, 0, 6.5, 4};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
"""
_CAVITY = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 16, 16, 16}; Sphere(2) = {0, 0, 0, 1};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
"""
_OCTANT = """Physical Volume("body") = Volume{:};
Physical Surface("symmetry_x") = Surface In BoundingBox{-0.1, -99, -99, 0.1, 99, 99};
Physical Surface("symmetry_y") = Surface In BoundingBox{-99, -0.1, -99, 99, 0.1, 99};
Physical Surface("symmetry_z") = Surface In BoundingBox{-99, -99, -0.1, 99, 99, 0.1};
Physical Surface("load") = Surface In BoundingBox{-99, -99, 13, 99, 99, 99};
"""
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
_PLANE = """Physical Surface("body") = {1, 2}; Physical Curve("symmetry_y") = {1}; Physical Curve("load") = {5};
"""
_SLAB = """Extrude {0, 0, 1} { Surface{1, 2}; Layers{2}; Recombine; }
Physical Volume("body") = Volume{:};
Physical Surface("symmetry_x") = Surface In BoundingBox{-0.1, -99, -99, 0.1, 99, 99};
Physical Surface("symmetry_y") = Surface In BoundingBox{-99, -0.1, -99, 99, 0.1, 99};
Physical Surface("symmetry_z") = Surface In BoundingBox{-99, -99, -0.1, 99, 99, 0.1};
Physical Surface("load") = Surface In BoundingBox{-99, 59.9, -99, 99, 60.1, 99};
"""
_QUADS = "Recombine Surface{1, 2};\n"


@dataclass(frozen=True)
class Notch:
    name: str
    script: str
    kt: float
    source: str
    mode: str = "tension"
    model: dict[str, float] = field(default_factory=dict)


def _sized(per_turn: int, most: float) -> str:
    return f"Mesh.MeshSizeFromCurvature = {per_turn}; Mesh.MeshSizeMax = {most};\n"


NOTCHES = (
    Notch("Spherical cavity, tet10", _CAVITY + _OCTANT + _sized(10, 3), 2.045, "Goodier"),
    Notch("Bar with a groove, tet10", _BAR + _OCTANT + _sized(6, 2.5), 1.273 * (8 / 5) ** 2, "a fine CalculiX model"),
    Notch("Shoulder, bent, tet10", _SHAFT + _sized(6, 6), 1.800, "the shipped `shaft`", "bending"),
    Notch("Shoulder, twisted, tet10", _SHAFT + _sized(6, 6), 1.380, "the shipped `shaft`", "torsion"),
    Notch("Hole, quad8", _HOLE + _QUADS + _PLANE + 'Physical Curve("symmetry_x") = {6};', 3.0, "Kirsch"),
    Notch("Half-round notch, tri6", _HOLE + _PLANE + 'Physical Curve("symmetry_x") = {2};', 3.065, "Ling"),
    Notch("Hole, hex20, ν = 0", _HOLE + _QUADS + _SLAB, 3.0, "Kirsch", model={"poisson": 0}),
    Notch("Hole, wedge15, ν = 0", _HOLE + _SLAB, 3.0, "Kirsch", model={"poisson": 0}),
)


def solved(notch: Notch, folder: Path) -> Path:
    """A case that reads CalculiX's result, which has no deck beside it."""
    (folder / "notch.geo").write_text(notch.script)
    sizes = "".join(f"{key} = {value}\n" for key, value in notch.model.items())
    (folder / "model.toml").write_text(f'[model]\nscript = "notch.geo"\n{sizes}[load]\nmode = "{notch.mode}"\n')
    files = fepost.run(folder / "model.toml", solver="calculix").workings.solver_files
    (folder / "notch.frd").write_bytes(files["job.frd"])
    (folder / "result.toml").write_text('[result]\nfile = "notch.frd"\nnominal = 1\n')
    return folder / "result.toml"


def errors(result: CaseResult, kt: float) -> str:
    assert result.kt and result.mesh_error
    return f"{result.kt / kt - 1:+.1%} ({result.mesh_error.error:+.1%})"


def comparison() -> Comparison:
    found = Comparison("Coarse CalculiX meshes: the true error of Kt, with the estimated one in brackets")
    for notch in NOTCHES:
        with tempfile.TemporaryDirectory() as folder:
            case = solved(notch, Path(folder))
            plain, refined = (errors(fepost.run(case, refine=refine), notch.kt) for refine in (False, True))
        found.add(notch.name, f"{notch.kt:.3f}, by {notch.source}", f"{plain}; with `--refine` {refined}")
    return found
