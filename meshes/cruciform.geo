// A cruciform joint with load-carrying 45 degree fillet welds, in plane strain. The load is along x. Lengths are in mm.
// One quarter is modelled, or one half if the main plates differ.
DefineConstant[
  thickness = 14,        // of the loaded main plate
  cross_thickness = 14,
  leg = 6,               // from the cross plate's face, and from the main plate's
  penetration = 0,       // the unfused slot ends this far below the main plate's face
  gap = 0.1,             // the slot's width
  other_thickness = 0    // of a thinner second main plate; 0 for equal plates
];
If (thickness <= 0 || cross_thickness <= 0 || leg <= 0 || gap <= 0)
  Error("thickness, cross_thickness, leg and gap must all be above zero"); Abort;
EndIf
If (other_thickness < 0 || other_thickness > thickness)
  Error("other_thickness %g must be 0 to the thickness %g: name the thicker plate first", other_thickness, thickness); Abort;
EndIf
sides = other_thickness > 0 ? 2 : 1;
thinner = sides == 2 ? other_thickness : thickness;
If (penetration < 0 || penetration > 0.49 * thinner)
  Error("penetration %g must be from 0 to less than half the plate's %g; fully fused, use attachment", penetration, thinner); Abort;
EndIf
If (gap < 0.001 || gap > 0.5 * leg)
  Error("gap %g must be from 0.001 to half the leg %g", gap, leg); Abort;
EndIf

face = cross_thickness / 2; top = thickness / 2 + leg + 1.5 * cross_thickness + leg;
For i In {0 : sides - 1}
  s = 1 - 2 * i; t = (i == 0 ? thickness : other_thickness) / 2; n = 20 * i;
  end = face + leg + 6 * t + leg;
  Point(n + 1) = {s * face, 0, 0};
  Point(n + 2) = {s * face, t - penetration, 0};  // the root
  Point(n + 3) = {s * (face + gap), t - penetration, 0};
  Point(n + 4) = {s * (face + gap), 0, 0};
  Point(n + 5) = {s * end, 0, 0};
  Point(n + 6) = {s * end, t, 0};
  Point(n + 7) = {s * (face + leg), t, 0};        // the toe
  Point(n + 8) = {s * face, t + leg, 0};
  Point(n + 9) = {s * face, top, 0};
  For j In {1 : 8}
    Line(n + j) = {n + j, n + j + 1};
  EndFor
EndFor
If (sides == 1)
  Point(10) = {0, top, 0}; Point(11) = {0, 0, 0};
  Line(9) = {9, 10}; Line(10) = {10, 11}; Line(11) = {11, 1};
  Curve Loop(1) = {1 : 11};
  Physical Curve("symmetry_x") = {10};
  Physical Curve("symmetry_y") = {4, 11};
  notches() = {2, 3, 7};
Else
  Line(9) = {9, 29}; Line(11) = {21, 1};
  Curve Loop(1) = {1 : 9, -28 : -21, 11};
  Physical Curve("symmetry_y") = {4, 11, 24};
  Physical Curve("fixed") = {25};
  Physical Point("spot_other_root") = {22};
  Physical Point("spot_other_toe") = {27};
  notches() = {2, 3, 7, 22, 23, 27};
EndIf
Plane Surface(1) = {1};
// The throat runs from the root to the weld's face. It only gives an area, so it need not be part of the mesh.
Point(41) = {0, -1, 0}; Point(42) = {(leg + penetration) / Sqrt(2), -1, 0}; Line(41) = {41, 42};

Physical Surface("body") = {1};
Physical Curve("load") = {5};
Physical Curve("throat") = {41};
Physical Point("spot_root") = {2};
Physical Point("spot_toe") = {7};

Field[1] = Distance; Field[1].PointsList = {notches()};
Field[2] = MathEval; Field[2].F = Sprintf("%.9f + 0.12 * F1", Min(0.005, gap / 8));
Field[3] = Distance; Field[3].PointsList = {8, 8 + 20 * (sides - 1)};
Field[4] = MathEval; Field[4].F = Sprintf("%.9f + 0.3 * F3", leg / 50);
Field[5] = Min; Field[5].FieldsList = {2, 4};
Background Field = 5;
Mesh.MeshSizeMax = Max(thickness, cross_thickness) / 4;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
