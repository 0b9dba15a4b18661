// A cruciform joint with load-carrying fillet welds, in plane strain. The load is along x. Lengths are in mm.
// One quarter is modelled, or one half if the main plates differ.
DefineConstant[
  thickness = 14,        // of the loaded main plate
  cross_thickness = 14,
  leg = 6,               // along the main plate, from the cross plate's face
  penetration = 0,       // the unfused slot ends this far below the main plate's face
  gap = 0.1,             // the slot's width
  other_thickness = 0,   // of a thinner second main plate; 0 for equal plates
  angle = 45,            // of the flank to the main plate, in degrees
  toe_radius = 0,        // 0 for a sharp toe
  root_radius = 0        // of a keyhole; 0 for the slot's flat end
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

If (root_radius < 0 || (root_radius > 0 && (root_radius < gap || 2.1 * root_radius > thinner / 2 - penetration)))
  Error("root_radius %g must be 0, or from the gap to a quarter of the unfused width", root_radius); Abort;
EndIf
Include "fillet.inc";

face = cross_thickness / 2; top = thickness / 2 + rise + upper + 1.5 * cross_thickness + leg;
For i In {0 : sides - 1}
  s = 1 - 2 * i; t = (i == 0 ? thickness : other_thickness) / 2; m = 20 * i; tip = t - penetration;
  end = face + leg + lower + 6 * t + leg;
  ox = face; oy = t; n = 100 + m; Call WeldOutline;
  Point(m + 1) = {s * face, 0, 0}; Point(m + 4) = {s * (face + gap), 0, 0};
  Point(m + 5) = {s * end, 0, 0}; Point(m + 6) = {s * end, t, 0}; Point(m + 9) = {s * face, top, 0};
  If (root_radius > 0)  // a keyhole, whose far edge lies at the root
    lip = tip - root_radius - Sqrt(root_radius^2 - gap^2 / 4); middle = s * (face + gap / 2);
    Point(m + 2) = {middle, tip, 0}; Point(m + 3) = {s * (face + gap), lip, 0};
    Point(m + 7) = {s * face, lip, 0}; Point(m + 8) = {middle, tip - root_radius, 0};
    Line(m + 1) = {m + 1, m + 7}; Circle(m + 2) = {m + 7, m + 8, m + 2}; Circle(m + 7) = {m + 2, m + 8, m + 3};
    slot() = {m + 1, m + 2, m + 7};
  Else
    Point(m + 2) = {s * face, tip, 0}; Point(m + 3) = {s * (face + gap), tip, 0};
    Line(m + 1) = {m + 1, m + 2}; Line(m + 2) = {m + 2, m + 3};
    slot() = {m + 1, m + 2};
  EndIf
  Line(m + 3) = {m + 3, m + 4}; Line(m + 4) = {m + 4, m + 5}; Line(m + 5) = {m + 5, m + 6};
  Line(m + 6) = {m + 6, n + 1}; Line(m + 8) = {n + 4, m + 9};
  outline~{i}() = {slot(), m + 3 : m + 6, weld(), m + 8};
EndFor
If (sides == 1)
  Point(10) = {0, top, 0}; Point(11) = {0, 0, 0};
  Line(9) = {9, 10}; Line(10) = {10, 11}; Line(11) = {11, 1};
  Curve Loop(1) = {outline~{0}(), 9 : 11};
  Physical Curve("symmetry_x") = {10};
  Physical Curve("symmetry_y") = {4, 11};
Else
  Line(9) = {9, 29}; Line(11) = {21, 1};
  Curve Loop(1) = {outline~{0}(), 9, -outline~{1}({#outline~{1}() - 1 : 0 : -1}), 11};
  Physical Curve("symmetry_y") = {4, 11, 24};
  Physical Curve("fixed") = {25};
  Physical Point("spot_other_root") = {22};
  Physical Point("spot_other_toe") = {121};
EndIf
Plane Surface(1) = {1};
// The throat runs from the root to the weld's face. It only gives an area, so it need not be part of the mesh.
Point(41) = {0, -1, 0}; Point(42) = {leg * Sin(flank) + penetration * Cos(flank), -1, 0}; Line(41) = {41, 42};

Physical Surface("body") = {1};
Physical Curve("load") = {5};
Physical Curve("throat") = {41};
Physical Point("spot_root") = {2};
Physical Point("spot_toe") = {101};

m = 20 * (sides - 1);
Field[1] = Distance; Field[1].PointsList = {2, 3, m + 2, m + 3};
Field[2] = MathEval; Field[2].F = Sprintf("%.9f + 0.12 * F1", root_radius > 0 ? root_radius / 40 : Min(0.005, gap / 8));
Field[3] = Distance; Field[3].PointsList = {104, m + 104};
Field[4] = MathEval; Field[4].F = Sprintf("%.9f + 0.3 * F3", toe_radius > 0 ? toe_radius / 8 : leg / 50);
Field[5] = Distance; Field[5].PointsList = {101, m + 101};
Field[6] = MathEval; Field[6].F = Sprintf("%.9f + 0.12 * F5", toe_radius > 0 ? toe_radius / 30 : Min(0.005, gap / 8));
Field[7] = Min; Field[7].FieldsList = {2, 4, 6};
Background Field = 7;
Mesh.MeshSizeMax = Max(thickness, cross_thickness) / 4;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
