"""Shows results: summaries, figures and the report. Nothing here computes an assessment."""
