// A full-penetration butt weld with a flat-topped cap on one face or on both. Plane strain, loaded along x.
// Lengths are in mm.
DefineConstant[
  thickness = 20,
  height = 2.5,    // of the cap
  width = 20,      // of the cap's flat top
  angle = 30,      // of its flanks, in degrees
  toe_radius = 0,  // 0 for a sharp toe
  sides = 2
];
If (thickness <= 0 || height <= 0 || width <= 0)
  Error("thickness, height and width must all be above zero"); Abort;
EndIf
If (sides != 1 && sides != 2)
  Error("sides must be 1 or 2, not %g", sides); Abort;
EndIf
If (angle < 5 || angle > 80)
  Error("angle %g must be 5 to 80 degrees", angle); Abort;
EndIf
flank = angle * Pi / 180; lower = toe_radius * Tan(flank / 2);
If (toe_radius < 0 || lower * Sin(flank) > 0.95 * height || (toe_radius > 0 && toe_radius < height / 1000))
  Error("toe_radius %g must be 0, or from a thousandth of the height to what leaves the flank a straight part", toe_radius); Abort;
EndIf

t = thickness / sides; toe = width / 2 + height / Tan(flank); end = toe + lower + 3 * thickness;
Point(1) = {0, 0, 0}; Point(2) = {end, 0, 0}; Point(3) = {end, t, 0}; Point(4) = {toe + lower, t, 0};
Point(6) = {width / 2, t + height, 0}; Point(7) = {0, t + height, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(6) = {6, 7}; Line(7) = {7, 1};
If (toe_radius > 0)
  Point(5) = {toe - lower * Cos(flank), t + lower * Sin(flank), 0}; Point(8) = {toe + lower, t + toe_radius, 0};
  Circle(4) = {4, 8, 5}; Line(5) = {5, 6};
  Curve Loop(1) = {1 : 7};
Else
  Line(5) = {4, 6};
  Curve Loop(1) = {1 : 3, 5 : 7};
EndIf
Plane Surface(1) = {1};

Physical Surface("body") = {1};
Physical Curve("load") = {2};
Physical Curve("symmetry_x") = {7};
If (sides == 2)
  Physical Curve("symmetry_y") = {1};
EndIf
Physical Point("spot_toe") = {4};

Field[1] = Distance; Field[1].PointsList = {4};
Field[2] = MathEval; Field[2].F = Sprintf("%.9f + 0.12 * F1", toe_radius > 0 ? Min(toe_radius, 3 * height) / 30 : 0.002);
Background Field = 2;
Mesh.MeshSizeMax = thickness / 5;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
