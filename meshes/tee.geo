// A T-joint: a plate with a transverse attachment on one face, fully fused. The plate is loaded, and is free to bend.
// Plane strain, one half, loaded along x. Lengths are in mm.
DefineConstant[
  thickness = 10,
  cross_thickness = 10,
  leg = 6,        // along the plate
  angle = 45,     // of the flank to the plate, in degrees
  toe_radius = 0  // 0 for a sharp toe
];
oy = thickness;
Include "attached.inc";
