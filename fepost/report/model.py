"""TRANSITIONAL: this whole module. Import from fepost.report.model_tables."""

from fepost.report import model_tables

faces_section = model_tables.faces_section  # TRANSITIONAL
