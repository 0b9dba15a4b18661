"""Ties fepost into other libraries: meshio learns to read .frd files, and pyvista meshes gain a ``.fepost``."""
