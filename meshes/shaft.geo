// A round shaft with a shoulder and a fillet. Axisymmetric: x is the radius, y the axis. Lengths are in mm.
// The thin end is loaded, so that Kt refers to it, and the thick one is held, far enough off not to matter.
DefineConstant[
  diameter = 20,
  shoulder = 30,  // the larger diameter
  radius = 2      // of the fillet
];
If (diameter <= 0 || radius <= 0)
  Error("diameter and radius must be above zero"); Abort;
EndIf
If (shoulder < 1.005 * diameter || shoulder > 10 * diameter)
  Error("shoulder %g must be 1.005 to 10 times the diameter %g", shoulder, diameter); Abort;
EndIf
If (radius < 0.001 * diameter || radius > 5 * diameter)
  Error("radius %g must be 0.001 to 5 times the diameter %g", radius, diameter); Abort;
EndIf

r = diameter / 2; big = shoulder / 2; step = big - r; back = -1.5 * shoulder;
If (step > 1.0001 * radius)
  toe = radius;
  Point(4) = {r + radius, 0, 0}; Point(3) = {big, 0, 0};
  Line(3) = {3, 4};
  face() = {3};
Else  // the fillet's arc reaches the thick part's surface
  toe = Sqrt(radius^2 - (radius - step)^2);
  Point(3) = {big, 0, 0};
  face() = {};
EndIf
end = toe + 2 * diameter;
Point(1) = {0, back, 0}; Point(2) = {big, back, 0}; Point(5) = {r, toe, 0};
Point(6) = {r, end, 0}; Point(7) = {0, end, 0}; Point(8) = {r + radius, toe, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Circle(4) = {3 + #face(), 8, 5}; Line(5) = {5, 6}; Line(6) = {6, 7}; Line(7) = {7, 1};
Curve Loop(1) = {1, 2, face(), 4, 5, 6, 7};
Plane Surface(1) = {1};

Physical Surface("body") = {1};
Physical Curve("fixed") = {1};
Physical Curve("load") = {6};
Physical Curve("axis") = {7};

Field[1] = Distance; Field[1].CurvesList = {4}; Field[1].Sampling = 200;
Field[2] = Distance; Field[2].PointsList = {5};
Field[3] = MathEval; Field[3].F = Sprintf("%.12f + 0.15 * F1 + 0.02 * F2", Min(toe, r) / 40);
Background Field = 3;
Mesh.MeshSizeMax = big / 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
