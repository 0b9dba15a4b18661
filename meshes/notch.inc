// The outline of a notched bar or plate from its middle, x = 0, to its side, x = half, and from the notch's plane, y = 0.
// It takes half, depth, radius and angle. Line 6 lies along x = 0.
root = half - depth; lean = angle * Pi / 360;
flank = depth - radius * (1 - Sin(lean));  // the depth of the straight part
Point(1) = {0, 0, 0}; Point(2) = {root, 0, 0}; Point(7) = {root + radius, 0, 0};
If (flank > 1e-4 * depth)
  mouth = radius * Cos(lean) + flank * Tan(lean);
  Point(3) = {half - flank, radius * Cos(lean), 0}; Point(4) = {half, mouth, 0};
  Circle(2) = {2, 7, 3}; Line(3) = {3, 4};
  wall() = {2, 3};
Else  // the root's arc reaches the surface
  mouth = Sqrt(radius^2 - (radius - depth)^2);
  Point(4) = {half, mouth, 0};
  Circle(2) = {2, 7, 4};
  wall() = {2};
EndIf
end = mouth + 4 * half;
Point(5) = {half, end, 0}; Point(6) = {0, end, 0};
Line(1) = {1, 2}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
Curve Loop(1) = {1, wall(), 4, 5, 6};
Plane Surface(1) = {1};

Physical Surface("body") = {1};
Physical Curve("symmetry_y") = {1};
Physical Curve("throat") = {1};
Physical Curve("load") = {5};
Physical Point("spot_bottom") = {2};

Field[1] = Distance; Field[1].PointsList = {2};
Field[2] = MathEval; Field[2].F = Sprintf("%.12f + 0.12 * F1", Min(Min(radius, root), 2 * mouth) / 36);
Background Field = 2;
Mesh.MeshSizeMax = half / 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
