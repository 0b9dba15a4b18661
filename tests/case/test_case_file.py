"""Case files are read as people save them, and settings override them."""

import pytest

from fepost.case.case_file import read_case
from fepost.models.script import SHIPPED_FOLDER
from tests.case.encodings import ENCODINGS


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_cases_and_scripts_survive_notepad(write, encoding):
    for name in ("lop.toml", "lop.geo"):
        text = (SHIPPED_FOLDER / name).read_text().replace("Butt weld", "Brücke")
        write(f"dossier é/{name}", text.replace("\n", "\r\n").encode(encoding))
    case = read_case("dossier é/lop.toml").value
    shipped_case = read_case("lop").value
    assert case.tables.title.startswith("Brücke")
    assert case.tables.model == shipped_case.tables.model
    assert case.script.files == shipped_case.script.files


def test_a_history_in_the_settings_takes_the_place_of_the_range_and_its_ratio(write):
    case_file = write("cases/part.toml", '[model]\nscript = "lop"\n[load]\nrange = 100\nratio = 0.1')
    history_file = write("history.csv", "stress\n0\n1\n")
    load = read_case(case_file, {"load.history": "history.csv"}).value.tables.load
    assert load.history.samefile(history_file)  # It counts from the current folder, not from the case's.
    assert load.range is None
    assert load.ratio is None
