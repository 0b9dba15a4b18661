"""Closed-form values with which the commands' results are compared."""


def stress_ahead_of_hole(distance):
    """Return Kirsch's stress on the ligament, at a distance from the edge of a hole of radius 1, for a stress of 1."""
    radius = 1 + distance
    return 1 + 0.5 / radius**2 + 1.5 / radius**4
