"""Speed and memory, each beside a peer in the same run. Times are the best of a few, unless a run is long."""

import contextlib
import io
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

import fepost
import fepost.cli
from fepost.arrays import Array
from fepost.io.formats.vtk.vtu_writer import field_vtu
from fepost.models.loads import MODES, nominal_case
from fepost.models.meshing import mesh_model
from fepost.models.model import Model
from fepost.models.script import load_script
from fepost.solvers import Solution, Solver, builtin, calculix
from fepost.solvers.load_case_fields import pieces_of
from tools import damage_benchmark as damage
from tools import mesh_study
from tools.frd_writer import frd_bytes
from tools.op2_writer import Writer
from tools.sample_meshes import block, kirsch, kirsch_field, linear_stress

Row = tuple[str, str, str, bool]  # what, measured, target, met


def seconds(action: Callable[[], Any], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def side_by_side(ours: Callable[[], Any], theirs: Callable[[], Any], repeats: int) -> tuple[float, float]:
    """The best time of each, taken in turns so that a busy spell of the machine slows both."""
    own, other = zip(*((seconds(ours, 1), seconds(theirs, 1)) for _ in range(repeats)), strict=True)
    return min(own), min(other)


def command(text: str) -> tuple[dict[str, Any], float, float]:
    """A fepost command's JSON, its seconds, and the peak memory in GB of its largest process."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "fepost", *text.split(), "--json"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"fepost {text} failed")
    return json.loads(output), time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def solved(solve: Solver, model: Model, modes: Sequence[str] = ("tension",)) -> Solution:
    return solve(model, pieces_of([nominal_case(model, mode) for mode in modes]), 0.3)


def solver() -> Iterator[Row]:
    model, big = (mesh_model(load_script("pit"), {}, refine) for refine in (2.0, 4.6))
    ours, theirs = side_by_side(lambda: solved(builtin.solve, model), lambda: solved(calculix.solve, model), 3)
    what = f"Built-in solver against ccx, {len(model.mesh.points):,} nodes"
    yield what, f"{ours:.2f} s against {theirs:.2f} s: {theirs / ours:.1f} times as fast", "8 times", theirs >= 8 * ours
    one, many = side_by_side(lambda: solved(builtin.solve, model), lambda: solved(builtin.solve, big), 3)
    more = len(big.mesh.points) / len(model.mesh.points)
    tenfold = (many / one) ** (1 / np.log10(more))
    what = f"The same on {len(big.mesh.points):,} nodes"
    yield what, f"{many:.1f} s: {tenfold:.1f} times the time for ten times the nodes", "14 times", tenfold <= 14
    one, three = side_by_side(lambda: solved(builtin.solve, model), lambda: solved(builtin.solve, model, MODES), 3)
    what = "Tension, bending and torsion against tension alone"
    yield what, f"{three:.2f} s against {one:.2f} s: {three / one:.1f} times", "2 times", three <= 2 * one


def submodels() -> Iterator[Row]:
    """The shaft of the validation page, coarse, against CalculiX on the mesh that it would need."""
    notch = next(one for one in mesh_study.NOTCHES if one.mode == "bending")
    case = mesh_study.solved(notch, Path())
    Path("fine.geo").write_text(notch.script + "Mesh.MeshSizeFromCurvature = 18;")
    fine = mesh_model(load_script("fine.geo"), {})
    ours, theirs = side_by_side(
        lambda: fepost.run(case, {"tcd.length": 0.2, "load.range": 1}, refine=True),
        lambda: solved(calculix.solve, fine, ("bending",)),
        2,
    )
    what = f"`--refine` of a coarse shaft, with its reading and verdict, against ccx on {len(fine.mesh.points):,} nodes"
    yield what, f"{ours:.1f} s against {theirs:.1f} s", "less time", ours < theirs


def large() -> Iterator[Row]:
    result, _, memory = command("run pit --set model.refine=4.6")
    yield (
        f"`run pit` at {result['nodes']:,} nodes",
        f"{memory:.1f} GB; solved in {result['seconds']['solve']:.0f} s",
        "under 6 GB",
        memory < 6,
    )


def pit() -> Iterator[Row]:
    ours, theirs = side_by_side(lambda: command("run pit"), lambda: command("run pit --solver calculix"), 4)
    yield (
        "`run pit`, end to end, against the same through ccx",
        f"{ours:.2f} s against {theirs:.2f} s",
        "no slower",
        ours <= theirs,
    )
    random = np.random.default_rng(0)
    depths, ranges = random.uniform(0.1, 1, 1000), random.uniform(80, 200, 1000)
    cracks = fepost.Crack(10, depths, depths * random.uniform(1, 5, 1000), 8, footprint=12)
    lives = seconds(lambda: fepost.crack_lives(cracks, fepost.GrowthLaw(5e-12, 3), ranges))
    yield (
        "1,000 crack lives (free shape, Mk) in one `crack_lives` call",
        f"{lives:.2f} s: {lives / ours:.2f} of `run pit`",
        "under 1",
        lives < ours,
    )


def sampling() -> Iterator[Row]:
    pitted = fepost.run("pit", {"model.refine": 2.0}).stress_field
    assert pitted is not None
    yield from _sampling("a pit", pitted)
    yield from _sampling("Kirsch's ring", kirsch_field("tet10", (32, 48, 12)), kirsch)


def _sampling(name: str, field: fepost.StressField, exact: Callable[[Array], Array] | None = None) -> Iterator[Row]:
    """The points are placed by their local coordinates, so the field's own value at each is known without a search."""
    import pyvista

    random, block = np.random.default_rng(0), field.mesh.blocks[0]
    nodes = block.nodes[random.integers(len(block), size=300_000)]
    weights = block.type.functions(random.dirichlet(np.ones(4), len(nodes))[:, :3])[:, None]
    points, own_values = (weights @ field.points[nodes])[:, 0], (weights @ field.stress[nodes])[:, 0]
    grid = fepost.to_pyvista(field)
    for array in set(grid.point_data) - {"stress"}:
        del grid.point_data[array]

    def ours() -> Array:
        return fepost.StressField(field.points, field.cells, field.stress).sample(points)

    def theirs() -> Any:
        return pyvista.PolyData(points).sample(grid.copy())  # a copy builds its search structure anew, as we do

    own, other = side_by_side(ours, theirs, 5)
    what = f"300,000 points in {field.mesh.cell_count:,} curved tet10 of {name}, against `pyvista.sample`"
    yield what, f"{own:.2f} s against {other:.2f} s: {other / own:.1f} times as fast", "2 times", other >= 2 * own
    values, sampled = ours(), theirs()
    found = sampled["vtkValidPointMask"] > 0

    def errors(truth: Array) -> list[float]:
        return [
            float(np.abs(one - truth)[found].max() / field.max_principal.max()) for one in (values, sampled["stress"])
        ]

    own, other = errors(own_values)
    measured = f"{own:.0e} against {other:.0e} of the peak; pyvista misses {(~found).sum()} points"
    yield "Their largest error in the FE field's own values", measured, "under a fifth", own < other / 5
    if exact:
        own, other = errors(exact(points))
        what = "The same from the closed form, which adds the mesh's own error to both"
        yield what, f"{own:.0e} against {other:.0e} of the peak", "none", True


def frd() -> Iterator[Row]:
    import pyvista_frd

    field = kirsch_field("tet10", (34, 40, 12))
    path = Path("large.frd")
    path.write_bytes(frd_bytes(field.points, field.cells, [field.stress], np.arange(len(field.points)) + 1))
    ours, theirs = side_by_side(lambda: fepost.read(path), lambda: pyvista_frd.read(path), 5)
    what = f"Reading a {path.stat().st_size / 1e6:.0f} MB ASCII `.frd` against pyvista-frd-reader"
    yield (
        what,
        f"{ours:.2f} s against {theirs:.2f} s: {ours / theirs:.1f} times its time",
        "at most 3",
        ours <= 3 * theirs,
    )


def start_up() -> Iterator[Row]:
    def python(*arguments: str) -> Callable[[], Any]:
        return partial(subprocess.run, [sys.executable, *arguments], capture_output=True)

    Path("small.vtu").write_bytes(field_vtu(kirsch_field("tet10", (10, 12, 2))))
    for line, what, code, most in (
        ("--help", "importing numpy", "import numpy", 3.0),
        ("tcd --lenght 1", "the same", "import numpy", 3.0),
        ("kt pit diameter=5 depth=0.5 length=3 width=3", "the same", "import numpy", 3.0),
        ("info small.vtu", "pyvista's reading, with its start", "import pyvista; pyvista.read('small.vtu')", 1.5),
    ):
        own, peer = side_by_side(python("-m", "fepost", *line.split()), python("-c", code), 7)
        measured = f"{own:.2f} s against {peer:.2f} s: {own / peer:.1f} times"
        yield f"`{' '.join(line.split()[:2])}` against {what}", measured, f"at most {most:g}", own <= most * peer


def op2() -> Iterator[Row]:
    writer, (points, cells) = Writer(), block("hex8", (22, 22, 22))
    rows = writer.solid_rows(cells["hex8"], linear_stress(points)[cells["hex8"]])
    count, path = round(500e6 / rows.nbytes), Path("large.op2")
    records = (one for case in range(count) for one in (writer.heading(67, case + 1, rows.shape[1]), rows))
    with path.open("wb") as file:
        file.writelines(
            chain(writer.model(points, "CHEXA", cells["hex8"]), writer.table("OES1X", records), [writer.end()])
        )
    what = f"A {path.stat().st_size / 1e6:.0f} MB `.op2` of {count} subcases, against reading its bytes"
    for label, step in (
        (f"{what}: one subcase", 7),
        ("The same with no `--step`, which compares all their peaks", None),
    ):
        own, peer = side_by_side(partial(fepost.read, path, step), path.read_bytes, 3)
        yield label, f"{own:.2f} s against {peer:.2f} s: {own / peer:.1f} times", "at most 20", own <= 20 * peer
    path.unlink()


def surface_map() -> Iterator[Row]:
    def timed(*counts: int) -> tuple[int, float]:
        field = kirsch_field("tet10", counts)
        Path("field.vtu").write_bytes(field_vtu(field))
        arrays = field.points, field.cells, field.stress
        return len(field.points), seconds(lambda: fepost.surface_map(fepost.StressField(*arrays), 0.1), 2)

    (few, short), (many, long) = timed(25, 39, 12), timed(56, 84, 26)
    memory = _peak_memory("map field.vtu --length 0.1 --out map.vtu")
    yield f"`map` of {many:,} nodes", f"{memory:.1f} GB", "under 4 GB", memory < 4
    yield (
        f"Time to map {many / few:.1f} times the nodes",
        f"{long:.1f} s against {short:.2f} s: {long / short:.1f} times",
        "at most 13",
        long <= 13 * short,
    )


def model_page() -> Iterator[Row]:
    Path("large.vtu").write_bytes(field_vtu(kirsch_field("hex8", (500, 500, 3))))
    _, time_taken, memory = command("tcd large.vtu --material wire --range 200 --method point --out large")
    size = Path("large/model.html").stat().st_size / 1e6
    measured = f"{size:.1f} MB; the whole run takes {time_taken:.0f} s and {memory:.1f} GB"
    yield "`model.html` of 1,004,004 nodes, half of them on the surface", measured, "under 15 MB", size < 15


def seams() -> Iterator[Row]:
    """A deck of 12 mm in cells of 4 mm, with ribs both ways."""
    counts = np.array([430, 9, 130])
    points, cells = block("hex20", counts.tolist())
    x, y, z = (points[cells["hex20"]].mean(axis=1) * counts).astype(int).T
    kept = cells["hex20"][(y < 3) | (x % 40 // 2 == 10) | (z % 44 // 2 == 10)]
    used, numbers = np.unique(kept, return_inverse=True)
    points = 4 * counts * points[used]
    arrays = points, {"hex20": numbers.reshape(kept.shape)}, np.outer(100 + points[:, 0] / 50, np.eye(6)[0])
    found: list[Any] = []
    ours, theirs = side_by_side(
        lambda: found.append(fepost.welds(fepost.StressField(*arrays), "iiw-90")),
        lambda: fepost.surface_map(fepost.StressField(*arrays), 0.2),
        2,
    )
    metres = sum(one.length for one in found[0].seams) / 1000
    what = f"{len(found[0].seams)} seams, {metres:.0f} m in all, on {len(points):,} nodes, against their `map`"
    yield what, f"{ours:.1f} s against {theirs:.1f} s: {ours / theirs:.1f} times", "2 times", ours <= 2 * theirs


def _peak_memory(text: str) -> float:
    """From a small process in between, since a child's count starts at its parent's size."""
    code = f"from tools.benchmark import command; print(command({text!r})[2])"
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent)}
    return float(subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=True).stdout)


def _peak_memory_of(code: str) -> float:
    code += "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent)}
    return float(subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=True).stdout) / 1e6


def sweep() -> Iterator[Row]:
    one, two = (command(f"sweep pit --vary depth=0.2:0.4:16 --jobs {jobs} --out {jobs}.csv")[1] for jobs in (1, 2))
    yield (
        "A sweep of 16 pits on two cores against one",
        f"{two:.1f} s against {one:.1f} s: {one / two:.2f} times as fast",
        "1.7 times",
        one >= 1.7 * two,
    )


def history() -> Iterator[Row]:
    values = np.random.default_rng(0).normal(0, 50, 1_000_000)
    np.savetxt("history.csv", np.c_[np.arange(len(values)), values], "%.3f", ",", header="time,stress", comments="")
    wire = ["wire", "--diameter", "5", "--depth", "0.5", "--length", "5", "--history", "history.csv", "--json"]

    def ours() -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            assert fepost.cli.main(wire) == 0

    def theirs() -> None:
        np.loadtxt("history.csv", delimiter=",", skiprows=1)

    own, peer = side_by_side(ours, theirs, 5)
    measured = f"{own:.2f} s against {peer:.2f} s: {own / peer:.1f} times its time"
    yield (
        "A million-point CSV history from file to life, against `numpy.loadtxt`",
        measured,
        "at most 3",
        own <= 3 * peer,
    )
    own, peer = side_by_side(lambda: command(" ".join(wire[:-1])), theirs, 5)
    measured = f"{own:.2f} s against {peer:.2f} s: {own / peer:.1f} times its time"
    yield (
        "The same as a command, with Python's start and imports on our side alone",
        measured,
        "at most 3",
        own <= 3 * peer,
    )


def damage_map() -> Iterator[Row]:
    for correction in (None, "goodman"):
        job = damage.Job(20_000, 100_000, correction)
        found, own = job.timed()
        each, least = job.loop(found)
        peer, nodes = each * len(found.points), len(found.points)
        what = f"Damage map of {nodes:,} nodes under 3 x 100,000 points" + ", with Goodman" * bool(correction)
        counted = int((found.arrays["bound"] == 0).sum())
        measured = f"{own:.1f} s against {peer:,.0f} s: {peer / own:,.0f} times as fast; {counted:,} nodes are counted"
        yield f"{what}, against a loop with pyLife", measured, "20 times", peer >= 20 * own
        gap = (found.verdict.repeats or 0) / least - 1
        yield "Its worst life against that loop's", f"{gap:+.2%}", "within 1%", abs(gap) <= 0.01
    memory = _peak_memory_of("from tools.damage_benchmark import Job; Job(20_000, 100_000, 'goodman').timed()")
    yield "Its memory", f"{memory:.1f} GB", "under 2 GB", memory < 2
    whole = damage.Job(20_000, 100_000).timed()[1]
    for name, small in (("nodes", damage.Job(2_000, 100_000)), ("points", damage.Job(20_000, 10_000))):
        short = small.timed()[1]
        measured = f"{whole:.1f} s against {short:.1f} s: {whole / short:.1f} times"
        yield f"Time for ten times the {name}", measured, "at most 13", whole <= 13 * short
    for criterion in (None, "mwcm"):
        own = damage.Job(20_000, 100_000, criterion=criterion).timed()[1]
        yield f"The same map by {criterion or 'the default criteria'}", f"{own:.0f} s", "none", True
    own = damage.Job(2_000, 10_000, criterion="findley").timed()[1]
    yield "A tenth of the nodes and of the points by findley", f"{own:.0f} s", "none", True


BENCHMARKS = {
    function.__name__: function
    for function in (
        start_up,
        large,
        solver,
        submodels,
        pit,
        sampling,
        frd,
        op2,
        surface_map,
        model_page,
        seams,
        sweep,
        history,
        damage_map,
    )
}


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        raise SystemExit(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Benchmark | Measured | Target | Met |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), fepost.collect_warnings():
        for name in sys.argv[1:] or BENCHMARKS:
            for what, measured, target, met in BENCHMARKS[name]():
                print(
                    f"| {what} | {measured} | {target} | {'' if target == 'none' else 'yes' if met else 'NO'} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
