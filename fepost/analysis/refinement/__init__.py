"""Repeats an analysis on finer cells, until the stresses that govern it stop changing.

There are two ways. A model can be meshed again on its true geometry: `convergence` does that, with the sizes that
`cell_sizing` chooses. A result file has no geometry, so its own cells are halved around each spot: `submodelling` does
that, with the solves of `nested_submodels`. Both end with `narrowing`, which keeps the verdict to the refined places.
"""
