"""Ansys results (.rst)."""
