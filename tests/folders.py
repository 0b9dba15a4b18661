"""Where the project and the outside test files lie."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
RESULTS = SHARED / "results"
