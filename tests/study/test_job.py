"""The digest that tells whether a sweep's stored runs are still valid."""

from pathlib import Path

import pytest

from fepost.study import job

PACKAGE_FOLDER = Path(job.__file__).parents[1]
PACKAGES_THAT_COMPUTE_NO_RESULT = {"cli", "plugins", "report"}
COMPUTING_PACKAGES = sorted(
    {path.parent.name for path in PACKAGE_FOLDER.glob("*/__init__.py")} - PACKAGES_THAT_COMPUTE_NO_RESULT
)


@pytest.fixture
def edit_changes_digest(write, tmp_path, monkeypatch):
    """A function that edits the only module of a stand-in for fepost, and returns whether the digest changes."""
    monkeypatch.setattr(job, "__file__", str(tmp_path / "study" / "job.py"))
    uncached_digest = job.code_digest.__wrapped__

    def edit(module_path):
        write(module_path, "slope = 3")
        digest_before = uncached_digest()
        write(module_path, "slope = 5")
        return uncached_digest() != digest_before

    return edit


@pytest.mark.parametrize("package", COMPUTING_PACKAGES)
def test_a_change_in_any_computing_package_changes_the_digest(package, edit_changes_digest):
    assert edit_changes_digest(f"{package}/module.py")


@pytest.mark.parametrize("module_path", ["arrays.py", "new_package/module.py"])
def test_a_change_in_a_module_that_no_list_names_changes_the_digest(module_path, edit_changes_digest):
    assert edit_changes_digest(module_path)


@pytest.mark.parametrize("package", sorted(PACKAGES_THAT_COMPUTE_NO_RESULT))
def test_a_change_in_how_results_are_shown_keeps_the_digest(package, edit_changes_digest):
    assert not edit_changes_digest(f"{package}/module.py")
