"""VTK's file formats, which most open solvers can write."""
