"""Meshes, shape functions, point location, the outer surface and the stress field."""
