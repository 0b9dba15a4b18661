"""Ties into meshio and pyvista."""
