"""Whole assessments: evaluate every location, rank them, check the result, and refine the mesh where it matters.

`assessment` defines what an assessment takes and returns, and `run_assessments` merges those of a case into one
`verdict`. The assessments are `notches`, `welds`, and those of cracks, defects and the control volume. `refinement`
repeats them on finer cells.
"""
