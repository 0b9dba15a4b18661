"""Damage models that search for the plane on which the load does most damage."""
