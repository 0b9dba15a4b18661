"""Abaqus results (.fil).

`fil` is the reader. `fil_records` cuts the file into records, of which `fil_mesh` makes the mesh and `fil_values` the
stresses, strains and displacements.
"""
