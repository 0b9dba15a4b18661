// A plate with transverse attachments on both faces: non-load-carrying fillet welds, fully fused.
// Plane strain, one quarter, loaded along x. Lengths are in mm.
DefineConstant[
  thickness = 10,
  cross_thickness = 10,
  leg = 6,        // along the plate
  angle = 45,     // of the flank to the plate, in degrees
  toe_radius = 0  // 0 for a sharp toe
];
oy = thickness / 2;
Include "attached.inc";
Physical Curve("symmetry_y") = {1};
