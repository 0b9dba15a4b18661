"""Weld toes and roots. All their lives come from the damage model `fepost.damage.weld_code.WeldCode`.

The command `welds` takes these steps, which `assessment` runs:

1. `fepost.locations.seams` finds the seams, and `naming` names them and applies what the user typed for single ones.
2. `rules` gives each seam its S-N curve, its factors and its stress, which is one of the `methods`.
3. `seam_life` recovers that stress at every station and finds its life. The result is a `seam.Seam`.
4. `checks` says what puts the result in doubt.

`one_mm` assesses single rays that a case names, and `life` a 1 mm stress that is known already.
"""
