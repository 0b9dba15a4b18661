// A plate with transverse attachments on both faces: non-load-carrying 45 degree fillet welds, fully fused, with a
// sharp toe. Plane strain, one quarter, loaded along x. Lengths are in mm.
DefineConstant[
  thickness = 10,
  cross_thickness = 10,
  leg = 6
];
If (thickness <= 0 || cross_thickness <= 0 || leg <= 0)
  Error("thickness, cross_thickness and leg must all be above zero"); Abort;
EndIf

t = thickness / 2; toe = cross_thickness / 2 + leg; end = toe + 3 * thickness; top = t + leg + 3 * toe;
Point(1) = {0, 0, 0}; Point(2) = {end, 0, 0}; Point(3) = {end, t, 0}; Point(4) = {toe, t, 0};
Point(5) = {toe - leg, t + leg, 0}; Point(6) = {toe - leg, top, 0}; Point(7) = {0, top, 0};
For i In {1 : 7}
  Line(i) = {i, i % 7 + 1};
EndFor
Curve Loop(1) = {1 : 7};
Plane Surface(1) = {1};

Physical Surface("body") = {1};
Physical Curve("symmetry_y") = {1};
Physical Curve("load") = {2};
Physical Curve("symmetry_x") = {7};
Physical Point("spot_toe") = {4};

Field[1] = Distance; Field[1].PointsList = {4};
Field[2] = MathEval; Field[2].F = "0.002 + 0.12 * F1";
Background Field = 2;
Mesh.MeshSizeMax = Max(thickness, cross_thickness) / 5;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
