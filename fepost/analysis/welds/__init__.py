"""Weld toes and roots."""
