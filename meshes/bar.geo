// A round bar with a V- or U-notch all round it. Axisymmetric: x is the radius, y the axis. Lengths are in mm.
DefineConstant[
  diameter = 8,
  depth = 1.5,
  radius = 1.25,  // of the notch's root
  angle = 60      // between its flanks, in degrees; 0 for a U
];
If (diameter <= 0 || depth <= 0 || radius <= 0)
  Error("diameter, depth and radius must all be above zero"); Abort;
EndIf
If (depth > 0.45 * diameter || depth < 0.002 * diameter)
  Error("depth %g must be 0.002 to 0.45 times the diameter %g", depth, diameter); Abort;
EndIf
If (radius < 0.001 * depth || radius > 200 * depth)
  Error("radius %g must be 0.001 to 200 times the depth %g", radius, depth); Abort;
EndIf
If (angle < 0 || angle > 160)
  Error("angle %g must be 0 to 160 degrees", angle); Abort;
EndIf

half = diameter / 2;
Include "notch.inc";
Physical Curve("axis") = {6};
