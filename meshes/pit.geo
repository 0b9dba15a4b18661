// A round wire less an ellipsoid centred on its surface. One quarter is modelled.
// The wire runs along z, and the pit opens towards +x. Lengths are in mm.
SetFactory("OpenCASCADE");
DefineConstant[
  diameter = 5,
  depth = 0.246,  // radial half-axis
  length = 0.89,  // whole axis along the wire
  width = 0.89    // whole axis across it
];
If (diameter <= 0 || depth <= 0 || length <= 0 || width <= 0)
  Error("diameter, depth, length and width must all be above zero"); Abort;
EndIf
If (depth > 0.4 * diameter || depth < 0.002 * diameter)
  Error("depth %g must be 0.002 to 0.4 times the diameter %g", depth, diameter); Abort;
EndIf
If (length < depth || length > 60 * depth || width < depth || width > 60 * depth)
  Error("length %g and width %g must each be 1 to 60 times the depth %g", length, width, depth); Abort;
EndIf

r = diameter / 2; b = width / 2; c = length / 2;
end = c + 1.5 * diameter;
Cylinder(1) = {0, 0, 0, 0, 0, end, r, Pi};
// The sphere's poles and seam spoil both the cut and the cells, so they are turned well away from the octant that cuts.
Sphere(2) = {0, 0, 0, 1};
Rotate {{-1, 1, 0}, {0, 0, 0}, Acos(1 / Sqrt(3))} { Volume{2}; }
Dilate {{0, 0, 0}, {depth, b, c}} { Volume{2}; }
Translate {r, 0, 0} { Volume{2}; }
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

// Where the pit's wall meets the wire's surface in the cross-section z = 0: u below the crown, at y = mouth_y.
u = b^2 / (r + Sqrt(r^2 + (b^2 / depth^2 - 1) * b^2));
mouth_x = r - u; mouth_y = Sqrt(2 * r * u - u^2);

// OpenCASCADE pads its bounding boxes, so the boxes that pick entities are as loose as the geometry allows.
e = 0.05 * depth; big = 10 * (end + b);
Physical Volume("body") = {3};
Physical Surface("symmetry_y") = Surface In BoundingBox {-big, -e, -big, big, e, big};
Physical Surface("symmetry_z") = Surface In BoundingBox {-big, -big, -e, big, big, e};
Physical Surface("load") = Surface In BoundingBox {-big, -big, end - e, big, big, end + e};
Physical Point("spot_bottom") = Point In BoundingBox {r - depth - e, -e, -e, r - depth + e, e, e};
Physical Point("spot_mouth") = Point In BoundingBox {mouth_x - e, mouth_y - e, -e, mouth_x + e, mouth_y + e, e};

// The peak lies on the arc from the bottom to the mouth, in z = 0, so cells grow with the distance from that plane and
// from the pit's wall. They also follow the wall's curvature: a coarse curved cell there gives a false peak.
// The terms below are in units of the depth. g is the gradient of the ellipsoid through a point, and level its scale.
X = Sprintf("((x - %.12f) / %.12f)^2", r, depth); Y = Sprintf("(y / %.12f)^2", b); Z = Sprintf("(z / %.12f)^2", c);
p = (depth / b)^2; q = (depth / c)^2;
level = StrCat("Sqrt(1e-9 + ", X, " + ", Y, " + ", Z, ")");
g = StrCat("Sqrt(1e-9 + ", X, " + ", Y, Sprintf(" * %.12f + ", p), Z, Sprintf(" * %.12f)", q));
bend = StrCat("(1e-12 + ", X, Sprintf(" * %.12f + ", p + q), Y, Sprintf(" * %.12f + ", p * (1 + q)),
              Z, Sprintf(" * %.12f)", q * (1 + p)));
radius = StrCat(g, "^3 / ", bend, " / ", level);
distance = StrCat("Abs(", level, " - 1) * ", level, " / ", g);
near = Min(c^2 / depth^2, 2 * Sqrt(c / depth)) / 14;
Field[1] = MathEval;
Field[1].F = StrCat(Sprintf("%.12f * (0.25 * ", depth), distance, " + Min(0.4 * ", radius, ", ",
                    Sprintf("%.12f + 0.13 * z / %.12f))", near, depth));
Background Field = 1;
Mesh.MeshSizeMax = diameter / 5;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
