"""A gmsh script with the files that it needs, as one value that can be hashed or sent to another machine."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fepost.errors import FepostError, unknown
from fepost.io.files.nesting import MAX_NESTING, require_shallow_text, too_deep
from fepost.io.files.text import read_text, require_file
from fepost.models.face_selection import CAD_FACE

_PACKAGE = Path(__file__).parent.parent
SHIPPED = _PACKAGE / "meshes" if (_PACKAGE / "meshes").is_dir() else _PACKAGE.parent / "meshes"
MAIN = "model.geo"
CAD_SUFFIXES = (".step", ".stp", ".brep")
_MAX_CAD_BYTES = 2**28
BONDED = "The count of bonded solids is"

# Cells follow the faces' curvature, 12 to a full turn. The least size keeps a stray sliver from asking for millions.
_CAD = """SetFactory("OpenCASCADE");
Geometry.OCCTargetUnit = "MM";
Merge "{file}";
solids() = Volume{{:}};
If (#solids() == 0)
  Error("there is no solid in it: export the part as a solid, not as faces"); Abort;
ElseIf (#solids() > 1)
  Printf("{bonded} %g", #solids());
  BooleanFragments {{ Volume{{:}}; Delete; }}{{}}
EndIf
Physical Volume("body") = Volume{{:}};
outer() = Abs(CombinedBoundary {{ Volume{{:}}; }});
For i In {{0 : #outer() - 1}}
  Physical Surface(Sprintf("{face}%g", outer(i))) = {{outer(i)}};
EndFor
solids() = Volume{{:}};
box() = BoundingBox Volume{{solids()}};
diagonal = Sqrt((box(3) - box(0))^2 + (box(4) - box(1))^2 + (box(5) - box(2))^2);
Mesh.MeshSizeFromCurvature = 12;
Mesh.MeshSizeMax = diagonal / 15;
Mesh.MeshSizeMin = diagonal / 1000;
"""

_COMMENT_OR_STRING = re.compile(r'("[^"]*")|//[^\n]*|/\*.*?\*/', re.S)
_REFERENCE = re.compile(r'\b(Include|Merge|ShapeFromFile)(\s*\(?\s*)"([^"]+)"')


@dataclass(frozen=True)
class Script:
    name: str
    files: dict[str, bytes]  # MAIN and what it includes or merges, under plain names in one folder
    sources: tuple[Path, ...]
    parameters: tuple[str, ...]

    def check_parameters(self, values: Mapping[str, float]) -> None:
        """gmsh ignores a name that the script does not define, so that is caught here."""
        for name in values:
            if name not in self.parameters:
                raise unknown(f"parameter of {self.name}", name, (*self.parameters, "refine"))


def load_script(name: str | Path, folder: Path = Path()) -> Script:
    """A script or a CAD part by its path from `folder`, or a shipped one by its bare name."""
    path = folder / name
    if not path.is_file() and not Path(name).suffix:
        shipped = sorted(script.stem for script in SHIPPED.glob("*.geo"))
        if str(name) not in shipped:
            raise unknown("shipped script", str(name), shipped)
        path = SHIPPED / f"{name}.geo"
    if (suffix := path.suffix.lower()) in CAD_SUFFIXES:
        require_file(path, _MAX_CAD_BYTES)
        text = _CAD.format(file=f"cad{suffix}", bonded=BONDED, face=CAD_FACE)
        return Script(path.name, {MAIN: text.encode(), f"cad{suffix}": path.read_bytes()}, (path.resolve(),), ())
    files: dict[str, bytes] = {}
    staged = {path.resolve(): MAIN}
    parameters: list[str] = []

    def gather(source: Path, depth: int) -> None:
        def restage(match: re.Match[str]) -> str:
            target = (source.parent / match[3].replace("\\", "/")).resolve()
            if not target.is_file():
                raise FepostError(f"{source} needs {match[3]}, which is not there")
            if target not in staged:
                staged[target] = f"part{len(staged)}{target.suffix}"
                if match[1] == "Include" or target.suffix == ".geo":
                    gather(target, depth + 1)
                else:
                    files[staged[target]] = target.read_bytes()
            return f'{match[1]}{match[2]}"{staged[target]}"'

        # Comments go, and their line ends stay so that gmsh's line numbers still hold.
        text = _COMMENT_OR_STRING.sub(lambda match: match[1] or "\n" * match[0].count("\n"), read_text(source))
        require_shallow_text(text, source)
        if depth > MAX_NESTING:
            raise too_deep(f"an Include of {path.name}")
        parameters.extend(_defined_constants(text))
        files[staged[source.resolve()]] = (_REFERENCE.sub(restage, text) + "\n").encode()

    gather(path, 0)
    return Script(path.name, files, tuple(staged), tuple(dict.fromkeys(parameters)))


def _defined_constants(text: str) -> list[str]:
    text, removed = re.sub(r'"[^"]*"', "", text), 1
    while removed:  # innermost brackets first, so that only the top level of each list is left
        text, removed = re.subn(r"\{[^{}]*\}|\([^()]*\)|(?<=\w)(?<!DefineConstant)\[[^\[\]]*\]", "", text)
    lists = re.findall(r"\bDefineConstant\s*\[([^\]]*)\]", text)
    return [match[1] for items in lists for item in items.split(",") if (match := re.match(r"\s*([A-Za-z_]\w*)", item))]
