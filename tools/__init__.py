"""The programs behind scripts/: validation, benchmarks, and the making of the shipped fits."""
