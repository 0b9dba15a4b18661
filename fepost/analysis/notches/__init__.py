"""Notches, by the Theory of Critical Distances."""
