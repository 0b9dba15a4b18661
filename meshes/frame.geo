// A frame of two plates and two posts, joined by eight fully fused fillet welds. Lengths are in mm.
// The lower plate is held at one end, and the upper one is pulled at the other, so that the frame racks.
DefineConstant[
  thickness = 10,  // of the plates and the posts
  leg = 6,
  span = 100,      // between the posts' middles
  height = 70,     // between the plates
  width = 40
];
If (thickness <= 0 || leg <= 0 || width <= 0)
  Error("every dimension must be above zero"); Abort;
EndIf
If (span < 4 * thickness + 2 * leg || height < 3 * thickness + 2 * leg)
  Error("span and height must leave three thicknesses between the welds"); Abort;
EndIf

t = thickness; inner = (span - t) / 2; outer = inner + t; end = outer + leg + 3 * t; h = height / 2;
// Half of the outline and half of the window. A turn about z gives the other halves.
x() = {-end, end, end, outer + leg, outer, outer, outer + leg, end, inner - leg, inner, inner, inner - leg};
y() = {-h - t, -h - t, -h, -h, leg - h, h - leg, h, h, -h, leg - h, h - leg, h};
For i In {0 : 7}
  Point(1 + i) = {x(i), y(i), 0}; Point(9 + i) = {-x(i), -y(i), 0};
EndFor
For i In {0 : 3}
  Point(17 + i) = {x(8 + i), y(8 + i), 0}; Point(21 + i) = {-x(8 + i), -y(8 + i), 0};
EndFor
For i In {0 : 15}
  Line(1 + i) = {1 + i, 1 + (i + 1) % 16};
EndFor
For i In {0 : 7}
  Line(17 + i) = {17 + i, 17 + (i + 1) % 8};
EndFor
Curve Loop(1) = {1 : 16}; Curve Loop(2) = {17 : 24}; Plane Surface(1) = {1, 2};
Recombine Surface{1};
out() = Extrude {0, 0, width} { Surface{1}; Layers{4}; Recombine; };

Physical Volume("body") = {out(1)};
Physical Surface("fixed") = {out(17)};
Physical Surface("load") = {out(9)};
Mesh.MeshSizeMax = 0.3 * t;
