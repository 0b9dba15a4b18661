"""Many cases: sweeps, and formulas fitted to them."""
