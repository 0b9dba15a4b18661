"""Reads a case file, runs the models, solvers, extraction and assessment that it asks for, and returns one result."""
