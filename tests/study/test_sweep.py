import csv
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pytest import approx

import fepost
from fepost.study import designs

SWEEP = "sweep groove --set tcd.methods=['point'] --vary depth=0.2:0.5:6"


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def start(*words, **options):
    return subprocess.Popen(
        [sys.executable, "-m", *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    )


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert start("fepost", *SWEEP.split(), "--out", "a.csv", cwd=folder).wait() == 0
    return (folder / "a.csv").read_bytes()


def test_designs():
    assert designs.from_specs(["a=1,2", "b=1:100:3:log"], None, 0) == [
        {"a": a, "b": b} for a in (1, 2) for b in (1, 10, 100)
    ]
    points = fepost.sobol({"a": (1, 256)}, 8, log=["a"])
    assert sorted(int(point["a"]).bit_length() for point in points) == list(range(1, 9))  # one in each octave
    assert fepost.sobol({"a": (1, 256)}, 20, log=["a"])[:8] == points


def test_a_table_of_runs_with_failures_labels_and_a_repeat(write, cli):
    write(
        "in.csv",
        "Note;Depth (mm);length;load.range\n=1+1;0,5;3;300\ntoo deep;4;3;300\nno load;0,5;3;-1\nagain;0,5;3;300\n",
    )
    assert cli("sweep groove --table in.csv --out out.csv")["failed"] == 2
    rows = rows_of("out.csv")
    assert [(row["Note"], row["status"]) for row in rows] == [
        ("'=1+1", "ok"),
        ("too deep", "failed"),
        ("no load", "failed"),
        ("again", "ok"),
    ]
    assert float(rows[0]["kt"]) == approx(1.907, rel=0.005) and rows[1]["kt"] == ""
    assert "groove.geo: depth 4 must be" in rows[1]["reason"]
    assert len(list(Path("out.csv.runs").iterdir())) == 1


def test_a_run_past_its_time_limit_is_a_row(cli):
    cli("sweep pit --vary refine=3 --time-limit 1 --out out.csv")
    assert [(row["status"], row["reason"]) for row in rows_of("out.csv")] == [
        ("timeout", "the run passed its time limit of 1 s")
    ]


def test_a_changed_script_case_solver_or_data_file_is_run_again(write, cli):
    cli("new lop")
    write("load.csv", "range,count\n80,1\n")
    command = "sweep lop.toml --set load.spectrum=load.csv --vary gap=1 --out out.csv"
    assert [cli(command)["reused"], cli(command)["reused"]] == [0, 1]
    write("lop.geo", Path("lop.geo").read_text().replace("0.11 * F1", "0.12 * F1"))
    assert cli(command)["reused"] == 0
    write("lop.toml", Path("lop.toml").read_text().replace("height = 4.0", "height = 5.0"))
    assert cli(command)["reused"] == 0
    write("load.csv", "range,count\n90,1\n")
    assert cli(command)["reused"] == 0
    assert cli(command + " --solver calculix")["reused"] == 0


def test_bad_sweeps_stop_before_any_run(write, refused):
    assert "Did you mean 'depth'" in refused("sweep groove --vary detph=1,2 --out out.csv")
    assert "Did you mean 'length'" in refused(
        "sweep groove --out out.csv --table", write("in.csv", "depth,lenght\n1,2\n")
    )
    assert "also an input" in refused("sweep groove --table in.csv --out in.csv")
    assert "LOW:HIGH:COUNT" in refused("sweep groove --vary depth=1:2 --out out.csv")
    assert not Path("out.csv").exists()


def test_a_killed_sweep_resumes_to_the_same_table(undisturbed, cli):
    process = start("fepost", *SWEEP.split(), "--out", "a.csv")
    wait_for(lambda: list(Path().glob("a.csv.runs/*.json")))
    process.kill()
    process.wait()
    assert not Path("a.csv").exists()
    assert 1 <= cli(SWEEP, "--out", "a.csv")["reused"] < 6
    assert Path("a.csv").read_bytes() == undisturbed


def test_a_cluster_that_loses_a_worker_gives_the_same_table(undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")
    import psutil

    (tmp_path / "elsewhere").mkdir()
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        options = [
            "--no-nanny",
            "--no-dashboard",
            "--nthreads",
            "1",
            "--host",
            "127.0.0.1",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [
            start("distributed.cli.dask_worker", cluster.scheduler_address, *options, cwd="elsewhere") for _ in range(2)
        ]
        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            sweep = start("fepost", *SWEEP.split(), "--out", "a.csv", "--scheduler", cluster.scheduler_address)
            workers.append(sweep)
            wait_for(lambda: list(Path().glob("a.csv.runs/*.json")) and psutil.Process(workers[0].pid).children())
            workers[0].kill()
            assert sweep.wait(180) == 0
        finally:
            for process in workers:
                process.kill()
                process.wait()
    assert Path("a.csv").read_bytes() == undisturbed


def test_a_cluster_with_no_workers_says_so():
    distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        words = [sys.executable, "-m", "fepost", *SWEEP.split(), "--out", "a.csv"]
        with Path("log").open("w") as log:
            sweep = subprocess.Popen([*words, "--scheduler", cluster.scheduler_address], stderr=log)
        try:
            wait_for(lambda: "no workers" in Path("log").read_text())
            assert sweep.poll() is None
        finally:
            sweep.kill()
            sweep.wait()


def test_a_result_takes_along_files_from_above_its_folder(hole, write, cli):
    listing = '<VTKFile type="Collection"><Collection><DataSet timestep="0" file="../hole.vtu"/></Collection></VTKFile>'
    write("runs/a.pvd", listing)
    write("a.toml", '[result]\nfile = "runs/a.pvd"\n[tcd]\nlength = 0.4\nmethods = ["point"]\n')
    assert cli("sweep a.toml --vary load.range=2 --out a.csv")["failed"] == 0
    assert float(rows_of("a.csv")[0]["tcd.point.stress"]) == approx(2 * (1 + 0.5 / 1.2**2 + 1.5 / 1.2**4), rel=1e-3)
