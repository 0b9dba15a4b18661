// A cast cross joint with circular fillets. Plane strain, one quarter, loaded along x. Lengths are in mm.
DefineConstant[
  thickness = 24,
  cross_thickness = 16,
  radius = 6
];
If (thickness <= 0 || cross_thickness <= 0 || radius <= 0)
  Error("thickness, cross_thickness and radius must all be above zero"); Abort;
EndIf
If (radius < 0.001 * thickness || radius > 20 * thickness)
  Error("radius %g must be 0.001 to 20 times the thickness %g", radius, thickness); Abort;
EndIf

t = thickness / 2; face = cross_thickness / 2; toe = face + radius; end = toe + 3 * thickness; top = t + radius + 3 * toe;
fine = Min(radius / 50, thickness / 12); coarse = thickness / 6;
Point(1) = {0, 0, 0, coarse}; Point(2) = {end, 0, 0, coarse}; Point(3) = {end, t, 0, coarse};
Point(4) = {toe, t, 0, fine}; Point(5) = {face, t + radius, 0, 4 * fine};
Point(6) = {face, top, 0, toe / 3}; Point(7) = {0, top, 0, toe / 3}; Point(8) = {toe, t + radius, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Circle(4) = {4, 8, 5};
Line(5) = {5, 6}; Line(6) = {6, 7}; Line(7) = {7, 1};
Curve Loop(1) = {1 : 7};
Plane Surface(1) = {1};

Physical Surface("body") = {1};
Physical Curve("symmetry_y") = {1};
Physical Curve("load") = {2};
Physical Curve("symmetry_x") = {7};
