// A fillet weld between a plate's face y = oy and a cross plate's face x = s * ox, where s is 1 or -1.
// It takes leg (along the plate), angle (of the flank to the plate), toe_radius, and n, from which it numbers.
// It gives weld(), the curves from the point n + 1 on the plate to the point n + 4 on the cross plate.
If (angle < 10 || angle > 80)
  Error("angle %g must be 10 to 80 degrees", angle); Abort;
EndIf
flank = angle * Pi / 180; rise = leg * Tan(flank);
lower = toe_radius * Tan(flank / 2); upper = toe_radius * Tan(Pi / 4 - flank / 2);
If (toe_radius < 0 || lower + upper > 0.95 * Hypot(leg, rise) || (toe_radius > 0 && toe_radius < leg / 1000))
  Error("toe_radius %g must be 0, or from a thousandth of the leg to what leaves the flank a straight part", toe_radius); Abort;
EndIf
Macro WeldOutline
  Point(n + 1) = {s * (ox + leg + lower), oy, 0}; Point(n + 4) = {s * ox, oy + rise + upper, 0};
  If (toe_radius > 0)
    Point(n + 2) = {s * (ox + leg - lower * Cos(flank)), oy + lower * Sin(flank), 0};
    Point(n + 3) = {s * (ox + upper * Cos(flank)), oy + rise - upper * Sin(flank), 0};
    Point(n + 5) = {s * (ox + leg + lower), oy + toe_radius, 0}; Point(n + 6) = {s * (ox + toe_radius), oy + rise + upper, 0};
    Circle(n + 1) = {n + 1, n + 5, n + 2}; Line(n + 2) = {n + 2, n + 3}; Circle(n + 3) = {n + 3, n + 6, n + 4};
    weld() = {n + 1 : n + 3};
  Else
    Line(n + 1) = {n + 1, n + 4};
    weld() = {n + 1};
  EndIf
Return
