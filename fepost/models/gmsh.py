"""Runs gmsh, always in a child process: its optimiser can abort the process that it runs in."""

import importlib.util
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import meshio
import numpy as np

from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.io.formats import meshio_bridge  # noqa: F401  (teaches meshio the 15-node wedge)
from fepost.models.msh_groups import physical_groups
from fepost.models.refinement import BACKGROUND, Zone, size_fields
from fepost.models.script import BONDED, MAIN, Script
from fepost.process import run_child

TIME_LIMIT = 900.0  # seconds

# Loads the library without its Python wrapper's numpy import, which would double the start-up time.
_MODULE = (
    "import sys; sys.modules['numpy'] = None; import gmsh; gmsh.initialize(sys.argv, False, True); gmsh.finalize()"
)
_SCALED = "The mesh is scaled by"
_OPTIONS = """
If (Mesh.MeshSizeFactor != {scale!r})  // the script has set its own in place of -clscale
  Mesh.MeshSizeFactor = Mesh.MeshSizeFactor * {scale!r};
EndIf
Mesh.FlexibleTransfinite = 1;
Mesh.ElementOrder = {order};
Mesh.SecondOrderIncomplete = 1;
Mesh.SecondOrderLinear = 0;
Mesh.SaveAll = 0;
Mesh.Binary = 1;
Mesh.Format = 1;
Mesh.MshFileVersion = 4.1;
Mesh.SaveParametric = 0;
Mesh.SaveTopology = 0;
Mesh.NbPartitions = 0;
If (Mesh.ScalingFactor != 1)
  Printf("{scaled} %g", Mesh.ScalingFactor);
EndIf
"""


class MeshingError(FepostError):
    """The script was read without fault, and gmsh then failed to mesh it."""


def run_gmsh(
    script: Script,
    parameters: Mapping[str, float],
    refine: float,
    order: int = 2,
    options: str = "",
    zones: Sequence[Zone] = (),
    when_slow: Callable[[], None] | None = None,
) -> meshio.Mesh:
    """The mesh, with its physical groups as its `cell_sets`, and gmsh's version as its `info`."""
    with tempfile.TemporaryDirectory(prefix="fepost-") as name:
        folder = Path(name)
        for file, content in script.files.items():
            listed = re.sub(rb"\bBackground\s+Field\s*=", f"{BACKGROUND}() =".encode(), content) if zones else content
            (folder / file).write_bytes(listed)
        options += "\n" + size_fields(zones) if zones else ""
        (folder / "options.geo").write_text(
            _OPTIONS.format(scale=1 / refine, order=order, scaled=_SCALED) + options + "\n"
        )
        numbers = [word for key, value in parameters.items() for word in ("-setnumber", key, repr(float(value)))]
        arguments = [*numbers, MAIN, "options.geo", "-3", "-nt", "1", "-format", "msh41", "-o", "model.msh"]
        status, log = _run(["-clscale", repr(1 / refine), *arguments], folder, when_slow)
        _check_log(script, status, log)
        try:
            mesh = meshio.gmsh.read(folder / "model.msh")
            groups = physical_groups((folder / "model.msh").read_bytes())
        except (meshio.ReadError, OSError, ValueError, KeyError, IndexError):
            raise FepostError(f"{script.name} gave no mesh: it needs a physical group named 'body'") from None
    if scaled := re.search(rf"{_SCALED} (\S+)", log):
        message = f"{script.name} sets Mesh.ScalingFactor, so its lengths times {scaled[1]} are taken as mm"
        warn("check-units", message)
    if bonded := re.search(rf"{BONDED} (\d+)", log):
        warn(
            "solids-bonded", f"{script.name} has {bonded[1]} solids, taken as one material and bonded where they touch"
        )
    entities = [
        (block.dim, int(tags[0])) for block, tags in zip(mesh.cells, mesh.cell_data["gmsh:geometrical"], strict=True)
    ]
    mesh.cell_sets = {
        name: [np.arange(len(block) * (entity in members)) for block, entity in zip(mesh.cells, entities, strict=True)]
        for name, members in groups.items()
    }
    version = re.search(r"\[Gmsh ([^,]+)", log)
    mesh.info = version[1] if version else "of unknown version"
    return mesh


def _run(arguments: list[str], folder: Path, when_slow: Callable[[], None] | None) -> tuple[int, str]:
    """With PyPI's gmsh if it loads, and otherwise with the one on PATH."""
    commands = [[sys.executable, "-P", "-c", _MODULE]] if importlib.util.find_spec("gmsh") else []
    commands += [[program]] if (program := shutil.which("gmsh")) else []
    cause = "gmsh was not found: run 'pip install gmsh', or put it on PATH ('apt-get install gmsh')"
    for command in commands:
        status, log = run_child("gmsh", [*command, *arguments], folder, TIME_LIMIT, when_slow=when_slow)
        if library := re.search(r"(\S+): cannot open shared object file", log):
            cause = (
                f"gmsh needs the system library {library[1]}. On Debian or Ubuntu: "
                "apt-get install libglu1-mesa libgl1 libgomp1 libxcursor1 libxft2 libxinerama1"
            )
        elif not re.search(r"^(ImportError|ModuleNotFoundError|OSError|AttributeError)", log, re.M):
            return status, log
    raise FepostError(cause)


def _check_log(script: Script, status: int, log: str) -> None:
    """gmsh exits with 0 after Error(...), so its log decides."""
    if error := re.search(r"^\W*(?:\d+m)*(?:Error\s*:|Exception:) *(.*?)(?:\x1b.*)?$", log, re.M):
        message = re.sub(rf"'[^']*{MAIN}', ", "", error[1])
        if re.search(r"Meshing [123]D", log[: error.start()]):
            raise MeshingError(f"gmsh could not mesh {script.name}: {message}")
        raise FepostError(f"{script.name}: {message}")
    if status:
        raise MeshingError(f"gmsh stopped with status {status} on {script.name}: {log.strip()[-300:]}")
