"""The version of fepost."""

__version__ = "0.1.0"
