"""model.html, driven in headless Chromium."""

import io
import shutil
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.field.assembly import Assembly, Part
from fepost.io.formats.vtk.vtu_writer import field_vtu
from fepost.report.shown_surface import shown_surface
from tools.sample_meshes import kirsch_field
from tools.shell_models import Plates

HOSTILE = "</script><img src=x onerror='document.title=1'> <b>&"
FLAGS = "--disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"
CAMERA = "Object.values(document.getElementById('view').layout.scene.camera.center)"


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=[*FLAGS.split(), "--enable-unsafe-swiftshader"])


def solid(write, name="tet10"):
    field = kirsch_field(name, (6, 8, 2))
    halves = np.array_split(np.arange(field.mesh.cell_count), 2)
    assembly = Assembly((Part(HOSTILE, "group", halves[0]), Part("rest", "group", halves[1])))
    write("a.vtu", field_vtu(field.changed(field.stress, None, assembly)))
    return f'title = "{HOSTILE}"\n[tcd]\nmaterial = "wire"\n[load]\nrange = 200\n'


def shell(write):
    x, y, z = np.eye(3)
    plates = Plates("S4").add((-50, 0, 0), [100 * x, 40 * z], (20, 8), 6).add((0, 0, 0), [30 * y, 40 * z], (6, 8), 6)
    plates.vtu("a.vtu", lambda points, plate: np.outer((60 + 2 * points[:, 2]) * (plate == 0), np.eye(6)[0]))
    return "[welds]\ncurve = 'iiw-90'\n"


@pytest.mark.parametrize("model", [solid, shell, lambda write: solid(write, "quad8")], ids=["solid", "shell", "flat"])
def test_it_draws_flies_changes_colour_and_fetches_nothing(model, browser, write):
    result = fepost.run(write("case.toml", model(write) + '[result]\nfile = "a.vtu"\n'))
    fepost.save(result, "out")
    page, requests, errors = browser.new_page(viewport={"width": 900, "height": 500}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.goto(url := Path("out/model.html").absolute().as_uri())
    page.wait_for_selector("body[data-drawn]")

    def pixels():
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return matplotlib.image.imread(
            io.BytesIO(page.screenshot(clip={"x": 400, "y": 70, "width": 390, "height": 420}))
        )[..., :3]

    page.select_option("#colour", "life")
    first = pixels()
    assert (first.min(axis=2) < 0.9).mean() > 0.1
    page.select_option("#colour", "stress")
    second = pixels()
    assert (np.abs(second - first).max(axis=2) > 0.05).mean() > 0.05 and (np.ptp(second, axis=2) > 0.2).mean() > 0.1
    page.click("#spots tbody tr")
    mesh = result.stress_field.mesh
    shift = 3.3 * np.array(result.seams[0].away) if model is shell else 0  # out of the rib, which is 6 thick
    there = 8 * (np.add(result.verdict.point, shift) - mesh.bounds.mean(axis=0)) / mesh.extent
    page.wait_for_function(f"() => {CAMERA}.every((x, i) => Math.abs(x - {there.tolist()}[i]) < 1e-4)")
    page.click("#whole")
    page.wait_for_function(f"() => {CAMERA}.every(x => Math.abs(x) < 1e-6)")
    page.select_option("#colour", "stress")
    row, column = np.argwhere((np.ptp(second, axis=2) > 0.2)[100:, 100:])[len(second) * 20] + 100
    page.mouse.move(400 + int(column), 70 + int(row), steps=3)
    page.wait_for_selector("#tip:has-text('Stress range')")
    for box in page.locator("#parts input").all():
        box.uncheck()
    assert (pixels().min(axis=2) < 0.9).mean() < 0.06
    assert page.title() == result.title and page.locator("aside img, aside b").count() == 0
    assert [one for one in requests if not one.startswith(("data:", "blob:"))] == [url] and not errors
    page.close()


def test_thinning_keeps_the_spots_and_the_worst_values(write):
    write("a.vtu", field_vtu(kirsch_field("hex8", (50, 60, 3))))
    result = fepost.run(write("case.toml", '[result]\nfile = "a.vtu"\n[tcd]\nmaterial = "wire"\n[load]\nrange = 200\n'))
    whole, thin = shown_surface(result), shown_surface(result, 2000)
    assert thin.is_thinned and len(thin.points) <= 2000 < len(whole.points) / 3
    assert thin.values["stress"].max() == whole.values["stress"].max() == approx(600, rel=1e-3)
    assert np.nanmin(thin.values["life"]) == np.nanmin(whole.values["life"])
    near = [np.sort(np.linalg.norm(one.points - result.verdict.point, axis=1))[:15] for one in (whole, thin)]
    assert near[1] == approx(near[0])
    areas = [
        np.linalg.norm(np.cross(*np.diff(one.points[one.triangles.T], axis=0)), axis=1).sum() for one in (whole, thin)
    ]
    assert areas[1] == approx(areas[0], rel=0.05)
