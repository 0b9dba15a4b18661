"""Runs a gmsh script and returns a mesh with its named groups."""
