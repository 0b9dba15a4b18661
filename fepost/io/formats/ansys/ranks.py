"""Finds the files of an Ansys model that was solved in several processes, or ranks: job0.rst, job1.rst and so on."""

import re
from pathlib import Path

_MAX_RANK_DIGITS = 4


def rank_families(path: Path) -> list[list[Path]]:
    """Return each run of files, from rank 0 on, that `path` may belong to.

    There can be several, because a job's own name may end in a digit. For example, job21.rst is either rank 1 of "job2"
    or rank 21 of "job".
    """
    final_digits = re.search(r"\d+$", path.stem)
    if final_digits is None:
        return []
    families = []
    for rank_digits in range(1, min(len(final_digits[0]), _MAX_RANK_DIGITS) + 1):
        family = _rank_files(path, job_name=path.stem[:-rank_digits])
        if path in family and len(family) > 1:
            families.append(family)
    return families


def _rank_files(path: Path, job_name: str) -> list[Path]:
    """Return a job's files in the folder of `path`, from rank 0 up to the first rank that has none."""
    files: list[Path] = []
    while True:
        next_file = path.with_stem(f"{job_name}{len(files)}")
        if not next_file.is_file():
            return files
        files.append(next_file)
