// A round wire with an elliptical groove all round it. Axisymmetric: x is the radius, y the axis. Lengths are in mm.
DefineConstant[
  diameter = 5,
  depth = 0.246,
  length = 0.89  // along the wire
];
If (diameter <= 0 || depth <= 0 || length <= 0)
  Error("diameter, depth and length must all be above zero"); Abort;
EndIf
If (depth > 0.45 * diameter || depth < 0.002 * diameter)
  Error("depth %g must be 0.002 to 0.45 times the diameter %g", depth, diameter); Abort;
EndIf
If (length < 0.2 * depth || length > 100 * depth)
  Error("length %g must be 0.2 to 100 times the depth %g", length, depth); Abort;
EndIf

r = diameter / 2; c = length / 2; end = c + 2 * diameter;
Point(1) = {0, 0, 0}; Point(2) = {r - depth, 0, 0}; Point(3) = {r, c, 0};
Point(4) = {r, end, 0}; Point(5) = {0, end, 0}; Point(6) = {r, 0, 0};
Line(1) = {1, 2};
Ellipse(2) = {2, 6, c > depth ? 3 : 2, 3};
Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 1};
Curve Loop(1) = {1 : 5};
Plane Surface(1) = {1};

Physical Surface("body") = {1};
Physical Curve("symmetry_y") = {1};
Physical Curve("throat") = {1};
Physical Curve("load") = {4};
Physical Curve("axis") = {5};
Physical Point("spot_bottom") = {2};

Field[1] = Distance; Field[1].PointsList = {2};
Field[2] = MathEval; Field[2].F = Sprintf("%.12f + 0.1 * F1", Min(Min(c^2 / depth, depth), r - depth) / 30);
Field[3] = Distance; Field[3].PointsList = {3};
Field[4] = MathEval; Field[4].F = Sprintf("%.12f + 0.25 * F3", Min(depth^2 / c, c) / 6);
Field[5] = Min; Field[5].FieldsList = {2, 4};
Background Field = 5;
Mesh.MeshSizeMax = diameter / 10;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
