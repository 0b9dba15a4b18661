"""Small gmsh scripts and case files for the tests of models. Files go into the test's scratch folder."""

from pathlib import Path

# A quarter of a square plate with a small hole, which is pulled along y.
PLATE_SCRIPT = """
DefineConstant[ radius = {1, Min 0.1, Max 5, Name "Plate/Radius, mm"}, size = Max(40, 1) ];  // was: other = 3
Point(1) = {0, 0, 0}; Point(2) = {radius, 0, 0, radius / 6}; Point(3) = {size, 0, 0, size / 4};
Point(4) = {size, size, 0, size / 4}; Point(5) = {0, size, 0, size / 4}; Point(6) = {0, radius, 0, radius / 6};
Line(1) = {2, 3}; Line(2) = {3, 4}; Line(3) = {4, 5}; Line(4) = {5, 6}; Circle(5) = {6, 1, 2};
Curve Loop(1) = {-5 : -1}; Plane Surface(1) = {1};
Physical Surface("body") = {1}; Physical Curve("load") = {3};
Physical Curve("symmetry_y") = {1}; Physical Curve("symmetry_x") = {4}; Physical Point("spot_hole") = {2};
"""
PLATE_CASE = '[model]\nscript = "plate.geo"\n[load]\nrange = 100\n[tcd]\nlength = 0.2\n'

# Half of an axisymmetric tube with the radii 10 and 20.
TUBE_SCRIPT = """
Point(1) = {10, 0, 0, 0.5}; Point(2) = {20, 0, 0, 1}; Point(3) = {20, 80, 0, 2}; Point(4) = {10, 80, 0, 2};
Point(5) = {0, 0, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Line(5) = {5, 6};
Curve Loop(1) = {1 : 4}; Plane Surface(1) = {1};
Physical Surface("body") = {1}; Physical Curve("symmetry_y") = {1}; Physical Curve("axis") = {5};
Physical Curve("bore") = {4}; Physical Curve("end") = {3};
"""


def write_case(script, tables="", **parameters):
    """Write a case that meshes a script with some parameters and has more `tables` of TOML. Return its name."""
    lines = ["[model]", f'script = "{script}"']
    lines += [f"{name} = {value}" for name, value in parameters.items()]
    Path("case.toml").write_text("\n".join([*lines, tables]))
    return "case.toml"
