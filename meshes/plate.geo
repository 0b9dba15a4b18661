// A thin plate with a central hole, or with a V- or U-notch in one edge or in both. Plane stress, loaded along y.
// Lengths are in mm.
DefineConstant[
  width = 25,
  radius = 4,  // of the hole, or of the notch's root
  depth = 0,   // of the notch; 0 for a hole
  angle = 0,   // between the notch's flanks, in degrees; 0 for a U
  sides = 1    // the edges that are notched
];
If (width <= 0 || radius <= 0 || depth < 0)
  Error("width and radius must be above zero, and depth at least zero"); Abort;
EndIf
If (sides != 1 && sides != 2)
  Error("sides must be 1 or 2, not %g", sides); Abort;
EndIf
If (angle < 0 || angle > 160)
  Error("angle %g must be 0 to 160 degrees", angle); Abort;
EndIf

If (depth == 0)
  If (radius > 0.45 * width || radius < 0.001 * width)
    Error("a hole's radius %g must be 0.001 to 0.45 times the width %g", radius, width); Abort;
  EndIf
  If (angle != 0 || sides != 1)
    Error("angle and sides belong to a notch: give its depth"); Abort;
  EndIf
  half = width / 2; end = radius + 2 * width;
  Point(1) = {0, 0, 0}; Point(2) = {radius, 0, 0}; Point(3) = {half, 0, 0};
  Point(4) = {half, end, 0}; Point(5) = {0, end, 0}; Point(6) = {0, radius, 0};
  Line(1) = {2, 3}; Line(2) = {3, 4}; Line(3) = {4, 5}; Line(4) = {5, 6}; Circle(5) = {6, 1, 2};
  Curve Loop(1) = {1 : 5};
  Plane Surface(1) = {1};

  Physical Surface("body") = {1};
  Physical Curve("symmetry_x") = {4};
  Physical Curve("symmetry_y") = {1};
  Physical Curve("throat") = {1};
  Physical Curve("load") = {3};
  Physical Point("spot_bottom") = {2};

  Field[1] = Distance; Field[1].PointsList = {2};
  Field[2] = MathEval; Field[2].F = Sprintf("%.12f + 0.1 * F1", Min(radius, half - radius) / 36);
  Background Field = 2;
  Mesh.MeshSizeMax = width / 6;
  Mesh.MeshSizeExtendFromBoundary = 0;
  Mesh.MeshSizeFromPoints = 0;
Else
  half = width / sides;
  If (depth > 0.9 * half || depth < 0.002 * width)
    Error("depth %g must be from 0.002 times the width %g to 0.9 times what one notch can take", depth, width); Abort;
  EndIf
  If (radius < 0.001 * depth || radius > 200 * depth)
    Error("radius %g must be 0.001 to 200 times the depth %g", radius, depth); Abort;
  EndIf
  Include "notch.inc";
  If (sides == 2)
    Physical Curve("symmetry_x") = {6};
  EndIf
EndIf
Physical Surface("plane_stress") = {1};
