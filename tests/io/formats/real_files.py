"""The files of real solvers that lie outside the project, and the manifests that give their values."""

import csv
from pathlib import Path

import pytest

from tests.folders import RESULTS, SHARED

MORE_RESULTS = SHARED / "more_results"


def read_manifest(folder):
    """Return the rows of a folder's manifest, or none if the folder is absent."""
    if not folder.is_dir():
        return []
    return list(csv.DictReader((folder / "manifest.csv").read_text().splitlines()))


RESULTS_MANIFEST = read_manifest(RESULTS)
MORE_RESULTS_MANIFEST = read_manifest(MORE_RESULTS)

needs_more_results = pytest.mark.skipif(
    not MORE_RESULTS_MANIFEST, reason="the folder of real files, ../shared/more_results, is absent"
)


def skip_without_reader(file_name):
    """Skip the test if a file's format needs an extra that is not installed."""
    if Path(file_name).suffix == ".rst":
        pytest.importorskip("ansys.mapdl.reader", reason="the extra 'ansys' is not installed")
