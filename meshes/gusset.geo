// Longitudinal gussets on both faces of a plate, fillet welded all round, fully fused, with a sharp toe.
// One eighth is modelled: the load is along x, the plate's thickness along y, its width along z. Lengths are in mm.
SetFactory("OpenCASCADE");
DefineConstant[
  thickness = 10,  // of the plate
  width = 80,      // of the plate
  length = 100,    // of the gusset, without its welds
  gusset_thickness = 10,
  gusset_height = 50,
  leg = 6
];
If (thickness <= 0 || width <= 0 || length <= 0 || gusset_thickness <= 0 || gusset_height <= 0 || leg <= 0)
  Error("every dimension must be above zero"); Abort;
EndIf
If (gusset_thickness + 2 * leg > 0.95 * width)
  Error("the gusset and its welds, %g wide, must fit in 0.95 times the width %g", gusset_thickness + 2 * leg, width); Abort;
EndIf
If (leg > 0.9 * gusset_height)
  Error("leg %g must be less than 0.9 times gusset_height %g", leg, gusset_height); Abort;
EndIf

t = thickness / 2; a = length / 2; g = gusset_thickness / 2; toe = a + leg; end = toe + 1.2 * Max(width, thickness);
Box(1) = {0, 0, 0, end, t, width / 2};
Box(2) = {0, t, 0, a, gusset_height, g};
// The weld is the common part of two prisms, which gives it mitred corners.
Point(101) = {0, t, 0}; Point(102) = {toe, t, 0}; Point(103) = {a, t + leg, 0}; Point(104) = {0, t + leg, 0};
Point(105) = {0, t, g + leg}; Point(106) = {0, t + leg, g};
Line(101) = {101, 102}; Line(102) = {102, 103}; Line(103) = {103, 104}; Line(104) = {104, 101};
Line(105) = {101, 105}; Line(106) = {105, 106}; Line(107) = {106, 104};
Curve Loop(101) = {101 : 104}; Plane Surface(101) = {101};
Curve Loop(103) = {105, 106, 107, 104}; Plane Surface(102) = {103};
across() = Extrude {0, 0, g + leg} { Surface{101}; };
along() = Extrude {toe, 0, 0} { Surface{102}; };
weld() = BooleanIntersection { Volume{across(1)}; Delete; }{ Volume{along(1)}; Delete; };
body() = BooleanUnion { Volume{1}; Delete; }{ Volume{2, weld()}; Delete; };

e = 0.02 * Min(Min(t, leg), Min(a, g)); big = 10 * (end + width + gusset_height);
Physical Volume("body") = {body()};
Physical Surface("symmetry_x") = Surface In BoundingBox {-e, -big, -big, e, big, big};
Physical Surface("symmetry_y") = Surface In BoundingBox {-big, -e, -big, big, e, big};
Physical Surface("symmetry_z") = Surface In BoundingBox {-big, -big, -e, big, big, e};
Physical Surface("load") = Surface In BoundingBox {end - e, -big, -big, end + e, big, big};
Physical Point("spot_toe") = Point In BoundingBox {toe - e, t - e, -e, toe + e, t + e, e};

// Finest at the middle of the toe across the gusset's end, where the crack's path starts, and fine all along that toe.
Field[1] = MathEval;
Field[1].F = Sprintf("0.008 + 0.022 * z + 0.28 * Sqrt((x - %.9f)^2 + (y - %.9f)^2 + Max(z - %.9f, 0)^2)", toe, t, g + leg);
Background Field = 1;
Mesh.MeshSizeMax = Max(thickness, width / 12);
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
