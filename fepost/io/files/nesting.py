"""The one limit on nesting, for every parser."""

MAX_NESTING = 50
