"""Whole assessments: evaluate every location, rank them, refine the mesh and check the result."""
