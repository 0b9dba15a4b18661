"""The digest that tells whether a sweep's stored runs are still valid."""

from pathlib import Path

import pytest

from fepost.study import job

PACKAGE_FOLDER = Path(job.__file__).parents[1]
PACKAGES_THAT_COMPUTE_NO_RESULT = {"cli", "plugins", "report", "study"}
COMPUTING_PACKAGES = sorted(
    {path.parent.name for path in PACKAGE_FOLDER.glob("*/__init__.py")} - PACKAGES_THAT_COMPUTE_NO_RESULT
)


@pytest.mark.parametrize("package", COMPUTING_PACKAGES)
def test_a_change_in_any_computing_package_changes_the_digest(package, write, tmp_path, monkeypatch):
    # The digest is taken of a stand-in for fepost that has only this package, and past its cache.
    monkeypatch.setattr(job, "__file__", str(tmp_path / "study" / "job.py"))
    write(f"{package}/module.py", "slope = 3")
    digest_before = job.code_digest.__wrapped__()
    write(f"{package}/module.py", "slope = 5")
    assert job.code_digest.__wrapped__() != digest_before
