import json
import lzma
import shutil
from importlib import import_module
from pathlib import Path

import pytest

from fepost.cli import main
from fepost.io.files.output import plain
from fepost.io.formats import opening
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tests.folders import RESULTS, SHARED
from tools.sample_meshes import kirsch_field


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_child(monkeypatch):
    """For sound files: a child takes seconds to import its reader. test_readers.py goes through the child."""
    monkeypatch.setattr(opening, "read_in_child", lambda module, path: import_module(module).read(path))


@pytest.fixture
def results():
    if not RESULTS.is_dir():
        pytest.skip("the folder of real solver files, ../shared/results, is absent")
    return RESULTS


@pytest.fixture
def outside():
    """Unpacks a file of ../shared/faults, and those of the same stem, into the scratch folder."""
    if not (SHARED / "faults").is_dir():
        pytest.skip("the folder of outside inputs, ../shared/faults, is absent")

    def fetch(name, alone=False):
        path = SHARED / "faults" / name
        if path.suffix == ".rst":
            pytest.importorskip("ansys.mapdl.reader", reason="the extra 'ansys' is not installed")
        if path.exists() and not alone:
            return path
        for source in path.parent.glob(f"{path.name if alone else path.stem + '.'}*"):
            if source.suffix == ".xz":
                Path(source.stem).write_bytes(lzma.decompress(source.read_bytes()))
            else:
                shutil.copy(source, source.name)
        return Path(path.name)

    return fetch


@pytest.fixture
def cli(capsys):
    """Runs a command that must succeed, and returns its JSON."""

    def call(text, *more):
        status = main([*text.split(), *map(str, more), "--json"])
        out, err = capsys.readouterr()
        assert status == 0, err
        return json.loads(out)

    return call


@pytest.fixture
def refused(capsys):
    """Runs a command that must exit 2 and print no result, and returns its message."""

    def call(text, *more):
        status = main([*text.split(), *map(str, more), "--json"])
        out, err = capsys.readouterr()
        assert (status, out) == (2, "")
        return err

    return call


@pytest.fixture
def codes():
    """The warning codes of a command's JSON, a result, or a list of warnings."""

    def of(result):
        notices = result["warnings"] if isinstance(result, dict) else getattr(result, "warnings", result)
        return {notice["code"] if isinstance(notice, dict) else notice.code for notice in notices}

    return of


@pytest.fixture
def unsafe():
    """The messages of the unsafe warnings in a command's JSON, a result, or a list of warnings, by code."""

    def of(result):
        notices = result["warnings"] if isinstance(result, dict) else plain(getattr(result, "warnings", result))
        return {notice["code"]: notice["message"] for notice in notices if notice["level"] == "unsafe"}

    return of


@pytest.fixture
def write(tmp_path):
    def to_file(name, content):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return to_file


@pytest.fixture
def hole(write):
    """Kirsch's field as a result file."""
    return write("hole.vtu", field_vtu(kirsch_field()))
