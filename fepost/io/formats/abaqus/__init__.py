"""Abaqus results (.fil)."""
