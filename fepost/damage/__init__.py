"""Damage models: from a location's stress, the load and the material to damage and safety factor."""
