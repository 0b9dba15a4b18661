"""Finite-element models: from a gmsh script or a CAD part to a mesh with its supports and load cases.

There is no code here for any one geometry. The names of a script's physical groups say what each part of it means.

- `script` loads a gmsh script or a CAD part, with the files that it needs.
- `meshing` makes a sound mesh of it. `gmsh` runs the mesher, `msh_groups` reads the physical groups of its output, and
  `refinement` asks it for smaller cells in some places.
- `model` holds the meshed `Model`, which `physical_groups` builds. `face_selection` finds the faces that a case names.
- `loads` builds a model's load cases out of `tractions`, with the section properties from `section` and `torsion`.
"""
