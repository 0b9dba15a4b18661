"""gmsh scripts of whole welded joints, modelled as users model them, on which the search for seams is tested.

Each joint is held at one end and pulled along x at the other. Lengths are in mm.
"""

from pathlib import Path

import numpy as np

import fepost
from fepost.arrays import Array
from fepost.field.tensors import rotated
from fepost.io.formats.vtk.vtu_writer import vtu

_NOMINAL_STRESS = 100  # MPa

# The macro Rib adds a welded rib. A script sets x0, x1, z0, z1 and the height `tall` before it calls the macro.
_RIB_MACRO = """SetFactory("OpenCASCADE");
Macro Rib  // from x0 to x1 and from z0 to z1, on the plate's face y = 10, with mitred fillets of 6 all round
  r = newll; Rectangle(r) = {x0 - 6, z0 - 6, 0, x1 - x0 + 12, z1 - z0 + 12}; low() = Boundary{ Surface{r}; };
  s = news; Rectangle(s) = {x0, z0, -6, x1 - x0, z1 - z0}; high() = Boundary{ Surface{s}; };
  a = newll + 9; Wire(a) = {low()}; Wire(a + 1) = {high()}; Delete { Surface{r, s}; }
  v = newv; Ruled ThruSections(v) = {a, a + 1};
  Box(v + 1) = {x0, z0, -tall, x1 - x0, z1 - z0, tall};
  Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} { Volume{v, v + 1}; }
  Translate {0, 10, 0} { Volume{v, v + 1}; }
Return
"""

# This fuses the volumes into one body, which is held at x = -end and loaded at x = end.
_BODY_AND_ENDS = """all() = Volume{:};
If (#all() > 1) BooleanUnion { Volume{all(0)}; Delete; }{ Volume{all({1 : #all() - 1})}; Delete; } EndIf
Physical Volume("body") = Volume{:};
Physical Surface("fixed") = Surface In BoundingBox{-end - 1, -999, -999, 1 - end, 999, 999};
Physical Surface("load") = Surface In BoundingBox{end - 1, -999, -999, end + 1, 999, 999};
"""

# One longitudinal gusset of 50 x 35 x 8 on a plate of 60 x 10.
GUSSET = f"""{_RIB_MACRO}end = 80; Box(1) = {{-80, 0, -30, 160, 10, 60}};
x0 = -25; x1 = 25; z0 = -4; z1 = 4; tall = 35; Call Rib;
{_BODY_AND_ENDS}Mesh.MeshSizeMax = 4;
"""

# Ten short ribs, in two rows on a plate of 90 x 10.
FRAME = f"""{_RIB_MACRO}end = 180; Box(1) = {{-180, 0, -45, 360, 10, 90}};
For i In {{0 : 9}}
  x0 = -130 + 56 * Floor(i / 2); x1 = x0 + 24; z0 = -26 + 44 * (i % 2); z1 = z0 + 8; tall = 30; Call Rib;
EndFor
{_BODY_AND_ENDS}Mesh.MeshSizeMax = 8;
"""

# A tube of 40 x 5 that stands on a plate of 100 x 10, with a fillet weld of 6 around it.
TUBE = f"""SetFactory("OpenCASCADE"); end = 70; Box(1) = {{-70, 0, -50, 140, 10, 100}};
Cylinder(2) = {{0, 10, 0, 0, 45, 0, 20}}; Cone(3) = {{0, 10, 0, 0, 6, 0, 26, 20}};
Cylinder(4) = {{0, 10, 0, 0, 45, 0, 15}};
BooleanDifference {{ Volume{{2, 3}}; Delete; }}{{ Volume{{4}}; Delete; }}
{_BODY_AND_ENDS}Mesh.MeshSizeMax = 4.5;
"""

# A load-carrying cruciform joint in plane strain, as a slab of bricks. It has plates of 12, legs of 8, and a slit of
# 0.2 under the main plate, where the weld does not penetrate.
CRUCIFORM = """Point(1) = {6, -6, 0}; Point(2) = {6.2, -6, 0}; Point(3) = {6.2, 6, 0}; Point(4) = {6, 6, 0};
For i In {0 : 3}
  Line(1 + i) = {1 + i, 1 + (i + 1) % 4};
EndFor
px() = {-6, 6, 6, 14, 60, 60, 14, 6, 6, -6}; py() = {-40, -40, -14, -6, -6, 6, 6, 14, 40, 40};
For i In {0 : 9}
  Point(11 + i) = {px(i), py(i), 0};
EndFor
For i In {0 : 9}
  Line(11 + i) = {11 + i, 11 + (i + 1) % 10};
EndFor
Curve Loop(1) = {11 : 20}; Curve Loop(2) = {1 : 4}; Plane Surface(1) = {1, 2};
Field[1] = Distance; Field[1].PointsList = {1 : 4, 14, 17}; Field[2] = MathEval; Field[2].F = "0.2 + 0.3 * F1";
Background Field = 2; Mesh.MeshSizeMax = 4; Mesh.MeshSizeExtendFromBoundary = 0; Recombine Surface{1};
out() = Extrude {0, 0, 30} { Surface{1}; Layers{3}; Recombine; };
Physical Volume("body") = {out(1)}; Physical Surface("load") = {out(6)}; Physical Surface("fixed") = {out(11)};
"""


def solved(script: str, name: str, rotation: Array | None = None, solver: str = "builtin") -> Path:
    """Solve a joint under a nominal 100 MPa, and return the path of a result file in the current folder.

    The file has only the mesh, the stress and the displacement, so it tells a reader nothing of the supports or the
    welds. A rotation matrix turns the result as a whole.
    """
    if rotation is None:
        rotation = np.eye(3)
    Path(f"{name}.geo").write_text(script)
    case = Path(f"{name}.toml")
    case.write_text(f'[model]\nscript = "{name}.geo"\n')
    unit_field = fepost.run(case, solver=solver).stress_field
    assert unit_field is not None and unit_field.displacement is not None

    point_data = {
        "stress": _NOMINAL_STRESS * rotated(unit_field.stress, rotation),
        "displacement": _NOMINAL_STRESS * unit_field.displacement @ rotation.T,
    }
    result = Path(f"{name}.vtu")
    result.write_bytes(vtu(unit_field.points @ rotation.T, unit_field.cells, point_data, {}))
    return result
