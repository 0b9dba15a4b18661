// A ground-flush butt weld with a lack of penetration, in plane strain. The load is along x. Lengths are in mm.
// Two-sided: a central slot, and one quarter is modelled. One-sided: the slot opens on the face y = 0; one half.
DefineConstant[
  thickness = 16,
  gap = 1.6,       // the slot's width along the load
  height = 4,      // its overall size through the thickness
  tip_angle = 90,  // inside the slot, between its wall and its end: 90 is flat, less two sharp horns, more a point
  sides = 2        // welded from 2 sides, or from 1
];
If (thickness <= 0 || gap <= 0 || height <= 0)
  Error("thickness, gap and height must all be above zero"); Abort;
EndIf
If (sides != 1 && sides != 2)
  Error("sides must be 1 or 2, not %g", sides); Abort;
EndIf
If (height > 0.95 * thickness)
  Error("height %g must be less than 0.95 times the thickness %g", height, thickness); Abort;
EndIf
If (gap < 0.001 || gap > 2 * thickness)
  Error("gap %g must be from 0.001 to twice the thickness %g", gap, thickness); Abort;
EndIf
If (tip_angle < 10 || tip_angle > 170)
  Error("tip_angle %g must be 10 to 170 degrees", tip_angle); Abort;
EndIf

t = thickness / sides; h = height / sides; w = gap / 2; end = w + 3 * thickness;
drop = w * Abs(Tan((tip_angle - 90) * Pi / 180));  // from the root to the other end of the slot's end face
If (tip_angle > 90 && drop > 0.99 * h)
  Error("a point of tip_angle %g on a gap of %g does not fit in the height %g", tip_angle, gap, height); Abort;
EndIf

Point(1) = {w, 0, 0}; Point(2) = {end, 0, 0}; Point(3) = {end, t, 0}; Point(4) = {0, t, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4};
mirror_y() = {1};
If (tip_angle > 90)
  root = 5;
  Point(5) = {0, h, 0}; Point(6) = {w, h - drop, 0};
Else
  root = 6;
  Point(5) = {0, Max(h - drop, 0), 0}; Point(6) = {w, h, 0};
EndIf
Line(4) = {4, 5}; Line(6) = {6, 1};
If (drop > 1.001 * h)  // the horns are so sharp that metal stands between them all the way
  Point(7) = {w * (1 - h / drop), 0, 0};
  Line(5) = {5, 7}; Line(7) = {7, 6};
  Curve Loop(1) = {1 : 5, 7, 6};
  mirror_y() += {5};
Else
  Line(5) = {5, 6};
  Curve Loop(1) = {1 : 6};
EndIf
Plane Surface(1) = {1};
// The net section only gives an area, so it need not be part of the mesh.
Point(8) = {-1, h, 0}; Point(9) = {-1, t, 0}; Line(8) = {8, 9};

Physical Surface("body") = {1};
Physical Curve("symmetry_x") = {4};
If (sides == 2)
  Physical Curve("symmetry_y") = {mirror_y()};
EndIf
Physical Curve("load") = {2};
Physical Curve("throat") = {8};
Physical Point("spot_root") = {root};

Field[1] = Distance; Field[1].PointsList = {5, 6};
Field[2] = MathEval; Field[2].F = Sprintf("%.9f + 0.11 * F1", Min(0.004, gap / 8));
Background Field = 2;
Mesh.MeshSizeMax = t / 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
