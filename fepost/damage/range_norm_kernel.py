"""The compiled interpolation in a table of range norms. Importing this module loads numba."""

from fepost.arrays import Array
from fepost.loads.kernels import compiled


@compiled
def add_interpolated_norms(table: Array, weights: Array, norms: Array) -> None:
    """Add to `norms` (n, c) those of the stresses with these `weights` (n, 3).

    The `table` (3, steps, steps, c) holds the norms on three faces of a cube. Each stress is scaled onto the face of
    its largest weight, and interpolated there.
    """
    half_steps = (table.shape[1] - 1) / 2
    last_cell = table.shape[1] - 2
    for row in range(len(weights)):
        face = 0 if abs(weights[row, 0]) >= abs(weights[row, 1]) else 1
        face = face if abs(weights[row, face]) >= abs(weights[row, 2]) else 2
        scale = weights[row, face]
        if scale == 0:
            continue
        across = half_steps * (1 + weights[row, (face + 1) % 3] / scale)
        up = half_steps * (1 + weights[row, (face + 2) % 3] / scale)
        left = min(int(across), last_cell)
        bottom = min(int(up), last_cell)
        across -= left
        up -= bottom
        grid = table[face]
        for column in range(norms.shape[1]):
            on_left = (1 - up) * grid[left, bottom, column] + up * grid[left, bottom + 1, column]
            on_right = (1 - up) * grid[left + 1, bottom, column] + up * grid[left + 1, bottom + 1, column]
            norms[row, column] += abs(scale) * ((1 - across) * on_left + across * on_right)
