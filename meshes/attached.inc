// Half of a cross plate that is welded onto the face y = oy of a plate, which reaches down to y = 0 and is loaded along x.
// Line 1 lies along y = 0.
If (thickness <= 0 || cross_thickness <= 0 || leg <= 0)
  Error("thickness, cross_thickness and leg must all be above zero"); Abort;
EndIf
Include "fillet.inc";
s = 1; n = 100; ox = cross_thickness / 2; Call WeldOutline;
toe = ox + leg + lower; end = toe + 3 * thickness; top = oy + rise + upper + 3 * toe;
Point(1) = {0, 0, 0}; Point(2) = {end, 0, 0}; Point(3) = {end, oy, 0}; Point(6) = {ox, top, 0}; Point(7) = {0, top, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 101}; Line(5) = {104, 6}; Line(6) = {6, 7}; Line(7) = {7, 1};
Curve Loop(1) = {1 : 3, weld(), 5 : 7};
Plane Surface(1) = {1};

Physical Surface("body") = {1};
Physical Curve("load") = {2};
Physical Curve("symmetry_x") = {7};
Physical Point("spot_toe") = {101};

Field[1] = Distance; Field[1].PointsList = {101};
Field[2] = MathEval; Field[2].F = Sprintf("%.9f + 0.12 * F1", toe_radius > 0 ? toe_radius / 30 : 0.002);
Field[3] = Distance; Field[3].PointsList = {104};
Field[4] = MathEval; Field[4].F = Sprintf("%.9f + 0.3 * F3", toe_radius > 0 ? toe_radius / 8 : leg / 50);
Field[5] = Min; Field[5].FieldsList = {2, 4};
Background Field = 5;
Mesh.MeshSizeMax = Max(thickness, cross_thickness) / 5;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
