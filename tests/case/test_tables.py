"""Tables and case files as people save them."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.case import data_tables
from fepost.case.case_file import load_case
from fepost.case.data_tables import read_fatigue_tests
from fepost.io.files.output import csv_text
from fepost.io.files.table import read_table
from fepost.models.script import SHIPPED

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def saved(header, rows, random):
    """The table in a random dialect."""
    delimiter, decimal = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", "."), (",", ",")][
        random.integers(7)
    ]
    grouped, quoted, padding = random.random() < 0.3, random.random() < 0.3, " " * random.integers(2)
    marks = str.maketrans({".": decimal, ",": random.choice([",."[decimal == ","], "\u00a0", "'"])})
    style = [str, str.upper, str.title, lambda name: name.replace("_", " ")][random.integers(4)]
    lines = [
        [style(name) for name in header],
        *([f"{value:{',' * grouped}.2f}".translate(marks) for value in row] for row in rows),
    ]
    if random.random() < 0.5:
        lines[:0] = [["Prüfung 3, Brücke"], [""] * len(header)]
    lines.insert(random.integers(len(lines) - 2, len(lines) + 1), [""] * (len(header) * random.integers(2)))
    joiner = delimiter + padding
    text = [
        joiner.join(f'"{cell}"' if quoted or delimiter in cell else cell + padding for cell in line) for line in lines
    ]
    return random.choice(["\n", "\r\n", "\r"]).join(text).encode(random.choice(ENCODINGS))


@pytest.mark.parametrize("width", [1, 2, 4])
def test_any_dialect_gives_the_clean_files_numbers(write, width):
    header = ["stress_range", "cycles", "mean_mpa", "x"][:width]
    for seed in range(150):
        random = np.random.default_rng(seed)
        rows = (random.normal(size=(6, width)) * 10 ** random.uniform(0, 6, (6, width))).round(2)
        table = read_table(write("t.csv", saved(header, rows, random)), header)
        assert approx(rows) == np.array([table.numbers(table.require([name])) for name in header]).T, seed


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("stress\n1,5\n-2,25\n3\n", [1.5, -2.25, 3]),
        ("1.5\n-2\n", [1.5, -2]),
        ("sep=;\ntime;Stress [MPa];\n0;1,5E+2;\n1;\u22122;\n", [150, -2]),
        ("decimal=,\nt;stress\n0;1,250\n1;2\n", [1.25, 2]),
        ("time,stress\ns,MPa\n0,1\n1,2\n", [1, 2]),
        ("time   stress\n 0.0   1.5\n 0.1  -2.0\n", [1.5, -2]),
        ("Logger,7\n\ntime,stress\n0,1\ntime,stress\n1,2\n", [1, 2]),
    ],
)
def test_histories_in_odd_forms(write, text, values):
    assert data_tables.read_history(write("t.csv", text)) == approx(values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;stress\n0;1,250\n1;2\n", "line 2.*decimal mark or a thousands"),
        ("t;stress\n0;348.000\n1;2\n", "line 2.*decimal mark or a thousands"),
        ("t;stress\n0;1,5\n1;2.5\n", "line 3.*decimal mark ','"),
        ("t,stress\n0,1,5\n1,2,5\n", "line 2: 3 cells under 2"),
        ("1,5\n2,5\n", "one number or two"),
        ("t,stress\n0,1\n1,\n2,3\n", "line 3.*empty"),
        ("t,stress\n0,1\n1,abc\n", "line 3.*'abc' is not a number"),
        ("t,stress\n0,1\n1,nan\n", "line 3"),
        ("t,stress (ksi)\n0,1\n1,2\n", "unknown column"),
        ("t,stress\ns,ksi\n0,1\n1,2\n", "unknown column"),
        ("stress,stress\n0,1\n", "2 columns named"),
        ("t,stress\n0,1\n1,2\nTotal,3\n", "line 4.*sums up"),
        ("t,stress\n", "no rows"),
        (b"PK\x03\x04 a workbook", "save the sheet as CSV"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_by_line(write, text, message):
    with pytest.raises(fepost.FepostError, match=message):
        data_tables.read_history(write("t.csv", text))


def test_spectra_take_amplitudes_means_or_ratios(write):
    for text in ("range,count,mean\n100,5,150\n", "Amplitude (MPa);Cycles;R\n50;5;0,5\n"):
        load = data_tables.read_spectrum(write("t.csv", text), None, 2)
        assert (load.ranges, load.counts, load.means) == (200, 5, 300)
    with pytest.raises(fepost.FepostError, match="not understood"):
        data_tables.read_spectrum(write("t.csv", "range,count,mean (ksi)\n100,5,150\n"), None, 1)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_cases_and_scripts_survive_notepad(write, encoding):
    for name in ("lop.toml", "lop.geo"):
        text = (SHIPPED / name).read_text().replace("Butt weld", "Brücke")
        write(f"dossier é/{name}", text.replace("\n", "\r\n").encode(encoding))
    case, clean = load_case("dossier é/lop.toml"), load_case("lop")
    assert case.tables.title.startswith("Brücke") and case.tables.model == clean.tables.model
    assert case.script.files == clean.script.files


def test_text_stays_text_in_a_spreadsheet():
    cells = csv_text(
        ["=a"], [["=1+1"], ["+x"], ["-x"], ["@x"], [" =x"], [-1.5], [np.nan], ["plain"], ["3-1"], ["007"], ["12"]]
    ).split("\r\n")
    assert cells == ["'=a", "'=1+1", "'+x", "'-x", "'@x", "' =x", "-1.5", '""', "plain", "'3-1", "'007", "12", ""]


def marked_series(write, heading, failed, ran_out):
    rows = [f"{300 - 20 * row},{10**5 * (row + 1)},{failed}" for row in range(4)] + [f"150,10023307,{ran_out}"] * 2
    return write("tests.csv", "\n".join([f"stress_range,cycles,{heading}", *rows]))


@pytest.mark.parametrize(
    "marks",
    [
        ("Run-out", "", "x"),
        ("fracture", "True", "False"),
        ("Failed?", "yes", "no"),
        ("broken", "x", ""),
        ("is_failure", "1.0", "0.0"),
        ("status", "Failed", "Run out"),
        ("Result", "F", "RO"),
        ("status", "1", "0"),
        ("status", "0", "1"),
        ("outcome", "", "runout"),
    ],
)
def test_every_way_to_mark_run_outs(write, marks):
    assert read_fatigue_tests(marked_series(write, *marks))[2].tolist() == [False] * 4 + [True] * 2


def test_run_outs_that_are_not_understood_are_not_passed_over(write, refused, cli, codes):
    assert "'perhaps' is not" in refused("sn-fit", marked_series(write, "status", "failed", "perhaps"))
    assert "disagree" in refused("sn-fit", marked_series(write, "failed,runout", "1,0", "1,1"))
    assert "check-runouts" in codes(cli("sn-fit", marked_series(write, "remark", "a", "b")))


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", ","), (" ", ".")])
def test_a_long_history_is_read_like_a_short_one(write, delimiter, mark):
    values = np.random.default_rng(0).normal(0, 50, 30_000).round(3)
    lines = [f"time{delimiter}stress", *(f"{t}{delimiter}{v}".replace(".", mark) for t, v in enumerate(values))]
    assert (data_tables.read_history(write("a.csv", "\n".join(lines))) == values).all()
    for fault in ("nan", "", "1.234,5.6"):
        lines[25_000] = f"1{delimiter}{fault}"
        with pytest.raises(fepost.FepostError, match="line 25001"):
            data_tables.read_history(write("a.csv", "\n".join(lines)))
