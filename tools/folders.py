"""Where the project lies, and the outside data that some of the tools use."""

from pathlib import Path

ROOT = Path(__file__).parents[1]

# Other people's test data and result files, which are not part of the repository. This folder may be absent.
SHARED = ROOT.parent / "shared"
