"""Notches, by the Theory of Critical Distances.

The commands `tcd` and `map` take these steps, from a `LoadedField` to a verdict:

1. `settings` gives each part its material and its damage models.
2. `evaluator` recovers the stress under every surface node and finds its damage, at the L that `critical_distance`
   finds for it.
3. `search` has `locations.exclusions` say which nodes may not govern. Under long histories, `screening` counts only
   those that may.
4. `distinct_spots` gathers the nodes into the spots that are listed.
5. `spot_results` evaluates each of those spots again, exactly, by every method.
6. `checks` and `search_checks` say what puts the result in doubt.

`assessment` runs those steps for a case, and `surface_map` for a map. Both leave steps 4 to 6 to `surface`. `life` is
the same calculation for one given path, and `calibration` runs it backwards to find L from tests.
"""
