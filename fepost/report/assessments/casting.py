"""TRANSITIONAL: this whole module. Import from fepost.report.assessments.defects."""

from fepost.report.assessments import defects

defects_section = defects.defects_section  # TRANSITIONAL
