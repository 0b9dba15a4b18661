"""The `.fepost` accessor of pyvista meshes. pyvista loads this module through its entry point."""

from typing import Any

import pyvista
from numpy.typing import ArrayLike

from fepost.analysis.notches.surface_map import surface_map
from fepost.field.stress_field import StressField
from fepost.io.fields.results import from_mesh
from fepost.locations.hot_spots import HotSpot, hot_spots
from fepost.locations.regions import Region
from fepost.materials.material import Material
from fepost.plugins.convert import to_pyvista
from fepost.recovery.focus_path import FocusPath, focus_path
from fepost.recovery.lines import LineStress, line_stress


@pyvista.register_dataset_accessor("fepost", pyvista.DataSet)
class FepostAccessor:
    """Further keywords (field, order, units, symmetry, axisymmetric) go to `fepost.from_mesh`."""

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh

    def field(self, **reading: Any) -> StressField:
        return from_mesh(self._mesh, **reading)

    def hot_spots(self, count: int = 10, within: Region | None = None, **reading: Any) -> list[HotSpot]:
        return hot_spots(self.field(**reading), count, within)

    def path(self, start: ArrayLike, end: ArrayLike, points: int = 101, **reading: Any) -> LineStress:
        return line_stress(self.field(**reading), start, end, points)

    def focus_path(
        self, spot: HotSpot | ArrayLike | None = None, toward: ArrayLike | None = None, **reading: Any
    ) -> FocusPath:
        """From the worst hot spot by default."""
        field = self.field(**reading)
        return focus_path(field, hot_spots(field, 1)[0] if spot is None else spot, toward)

    def map(
        self, length: float | None = None, material: Material | None = None, stress_range: float = 1.0, **reading: Any
    ) -> Any:
        """The free surface, as a mesh with the arrays of `fepost.surface_map`."""
        return to_pyvista(surface_map(self.field(**reading), length, material, stress_range))

    def welds(
        self, curve: str | None = None, stress_range: float = 1.0, life: float | None = None, **reading: Any
    ) -> Any:
        """The weld seams, as lines with their stresses and lives."""
        from fepost.case.assessments.seams import welds  # loads the case's tables

        return to_pyvista(welds(self.field(**reading), curve, stress_range, life=life))

    def plot_path(self, path: FocusPath, length: float, plotter: Any = None) -> Any:
        """Add the see-through mesh, the spot and `length` mm of its path to a plotter, and return that."""
        plotter = plotter or pyvista.Plotter()
        plotter.add_mesh(to_pyvista(path.field), scalars="max_principal", opacity=0.35, show_scalar_bar=True)
        plotter.add_mesh(to_pyvista(path, length), scalars="max_principal", line_width=6)
        plotter.add_points(path.point[None], color="red", point_size=12, render_points_as_spheres=True)
        return plotter
