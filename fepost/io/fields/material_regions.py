"""Finds out what each region of a mesh is made of, and which regions are equally stiff.

A *region* is a material or, in a file that names none, a block or group that may be one. A *medium* is a set of regions
that are equally stiff. Stress is continuous within a medium, and jumps between two.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.field.assembly import Part, indices_by_label
from fepost.field.stress_field import StressField
from fepost.io.fields.continuum_mesh import ContinuumMesh
from fepost.io.fields.hooke_fit import HookeFit, fit_hookes_law
from fepost.io.fields.hookes_law import ElasticLaw
from fepost.io.formats.raw_result import MaterialProperties

# Fitted shear moduli that differ by less than this share are equal, since a fit is no better than that. The value is a
# judgement. Between materials that are as alike as this, the stress is averaged.
_MODULUS_TOLERANCE = 0.03

# A gap between two stresses at one node matters if it exceeds this share of the largest stress. The value is a
# judgement. A smaller jump in thermal stress is averaged away.
SIGNIFICANT_STRESS_GAP = 0.1

# Each fit takes a pass over the mesh, so only this many regions get one: the selected and most highly stressed.
_MAX_FITTED_REGIONS = 100


@dataclass(frozen=True, eq=False)
class Region:
    """A material, or a block or group that may be one.

    Attributes
    ----------
    name, cells
        Its name in messages, and the numbers of its cells.
    material_properties
        What the file says of its material, if anything.
    fit
        What Hooke's law shows of it, if the displacements can tell.
    peak_stress
        Its largest stress component in MPa where there are displacements, and otherwise 0.
    """

    name: str
    cells: Array
    material_properties: MaterialProperties | None
    fit: HookeFit | None
    peak_stress: float = 0.0

    @property
    def fitted_shear_modulus(self) -> float | None:
        """The elastic G, in MPa, if the fit shows one."""
        if self.fit is not None and self.fit.outcome in ("fits", "yielded"):
            return self.fit.shear_modulus
        return None

    @property
    def fitted_law(self) -> ElasticLaw | None:
        """The whole law that its nodes bear out, if there is one."""
        return None if self.fit is None else self.fit.law

    @property
    def is_stiffness_known(self) -> bool:
        """Whether the file states its stiffness, or the fit shows it."""
        return self.material_properties is not None or self.fitted_shear_modulus is not None


def examine_regions(
    mesh: ContinuumMesh, field: StressField, displacement: Array | None, is_cell_selected: Array
) -> list[Region]:
    """Return the mesh's regions, each with what Hooke's law shows of it. `field` must be split between them."""
    cells_by_region = indices_by_label(mesh.region_numbers)
    peaks = np.zeros(len(cells_by_region))
    fits: dict[int, HookeFit | None] = {}
    if displacement is not None:
        region_of_node = mesh.region_numbers[field.mesh.home]
        np.fmax.at(peaks, region_of_node, np.abs(field.stress).max(axis=1))
        is_usable = _mark_nodes_usable_for_fit(mesh, field)
        for number in _regions_to_fit(cells_by_region, peaks, is_cell_selected):
            is_candidate = is_usable & (region_of_node == number)
            fits[number] = fit_hookes_law(field.mesh, field.stress, displacement, is_candidate, field.assembly.rounding)

    regions = []
    for number, cells in enumerate(cells_by_region):
        part_name = _smallest_part_holding(mesh.materials or mesh.parts, cells)
        region = Region(
            name=part_name or "the model",
            cells=cells,
            material_properties=mesh.raw.material_properties.get(part_name or ""),
            fit=fits.get(number),
            peak_stress=peaks[number],
        )
        regions.append(region)
    return regions


def mark_nodes_with_twins(field: StressField) -> Array:
    """Return a mask (nodes,) of the nodes that have another copy, which are those at which regions meet."""
    twins = field.mesh.twins
    if twins is None:
        return np.zeros(len(field.points), dtype=bool)
    return np.bincount(twins)[twins] > 1


def group_by_stiffness(regions: list[Region]) -> Array:
    """Return, for each region, the number of the first region that is known to be as stiff, which may be itself."""
    first_alike = np.arange(len(regions))
    for number, region in enumerate(regions):
        if not region.is_stiffness_known:
            continue
        candidates = np.unique(first_alike[: number + 1])
        first_alike[number] = next(earlier for earlier in candidates if _are_equally_stiff(regions[earlier], region))
    return first_alike


def elastic_law(region: Region, dim: int, mpa_per_stress_unit: float) -> ElasticLaw | None:
    """Return the law that a region's own nodes bear out or, if it is too thin to have any, that of the file's solid."""
    if region.material_properties and region.material_properties.anisotropic:
        return None
    if region.fit is not None:
        return region.fit.law
    if region.material_properties is None or region.material_properties.isotropic is None or dim == 2:
        return None
    youngs_modulus, poissons_ratio = region.material_properties.isotropic
    return ElasticLaw.for_solid(youngs_modulus * mpa_per_stress_unit, poissons_ratio)


def _mark_nodes_usable_for_fit(mesh: ContinuumMesh, field: StressField) -> Array:
    """Return a mask (nodes,) without the nodes at which regions meet, and those of expanded beams and layers."""
    is_expanded = np.zeros(mesh.cell_count, dtype=bool)
    is_expanded[mesh.cells_from_file(np.r_[mesh.raw.unassessed_shell_cells, mesh.raw.expanded_beam_cells])] = True
    return ~mark_nodes_with_twins(field) & ~field.mesh.nodes_in_cells(is_expanded)


def _regions_to_fit(cells_by_region: list[Array], peaks: Array, is_cell_selected: Array) -> list[int]:
    """Return the numbers of the regions that get a fit: the selected ones first, and by their peak stress."""

    def priority(number: int) -> tuple[bool, float]:
        """Return a key that is smaller for a region that matters more."""
        is_selected = is_cell_selected[cells_by_region[number]].any()
        return not is_selected, -peaks[number]

    return sorted(range(len(cells_by_region)), key=priority)[:_MAX_FITTED_REGIONS]


def _smallest_part_holding(parts: Sequence[Part], cells: Array) -> str | None:
    """Return the name of the smallest part that is large enough for these cells, and has the first and the last."""
    holders = [
        part for part in parts if len(part.cells) >= len(cells) and cells[0] in part.cells and cells[-1] in part.cells
    ]
    if not holders:
        return None
    return min(holders, key=lambda part: len(part.cells)).name


def _are_equally_stiff(first: Region, second: Region) -> bool:
    """Return whether stress is continuous between two regions: by what the file says of both, or else by their fits."""
    if first.material_properties and second.material_properties:
        return first.material_properties.stiffness == second.material_properties.stiffness
    if _expand_differently(first, second):
        return False
    first_modulus = first.fitted_shear_modulus
    second_modulus = second.fitted_shear_modulus
    if first_modulus is None or second_modulus is None:
        return False
    scatter = sum(fit.error for fit in (first.fit, second.fit) if fit and fit.outcome == "fits")
    return abs(first_modulus - second_modulus) <= (_MODULUS_TOLERANCE + scatter) * max(first_modulus, second_modulus)


def _expand_differently(first: Region, second: Region) -> bool:
    """Return whether two fitted laws give unlike normal stresses for one strain, which makes the stress jump too."""
    first_law = first.fitted_law
    second_law = second.fitted_law
    if first_law is None or second_law is None:
        return False
    difference = first_law.normal_coefficients - second_law.normal_coefficients
    gap = min(np.abs(np.dot(law.typical_terms, difference)).max() for law in (first_law, second_law))
    return bool(gap > SIGNIFICANT_STRESS_GAP * max(first.peak_stress, second.peak_stress))
