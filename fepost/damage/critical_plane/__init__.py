"""Damage models that search for the plane on which the load does most damage. They serve any load.

`model` has what they share, and `search` the search itself. Each criterion is a module: `normal_stress`,
`shear_stress`, `findley` and `mwcm`. `bounds` lets them pass over locations that cannot govern under long histories.
"""
