"""The files of an Ansys model that was solved in several processes: job0.rst, job1.rst, ..."""

import re
from pathlib import Path


def rank_families(path: Path) -> list[list[Path]]:
    """Each run of files from rank 0 on that `path` may be one of. A job's own name may end in a digit too."""
    families = []
    digits = re.search(r"\d*$", path.stem)[0]  # type: ignore[index]
    for length in range(1, min(len(digits), 4) + 1):
        family: list[Path] = []
        while (file := path.with_stem(f"{path.stem[:-length]}{len(family)}")).is_file():
            family.append(file)
        if path in family and len(family) > 1:
            families.append(family)
    return families
