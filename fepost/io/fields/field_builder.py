"""A selection to a StressField: stress at the nodes of each material, checked against the displacements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import collect_warnings, warn
from fepost.errors import FepostError
from fepost.field.assembly import Assembly, Supports
from fepost.field.stress_field import StressField
from fepost.io.fields import material_regions as materials
from fepost.io.fields import saved_fields as own_files
from fepost.io.fields.continuum_mesh import Layout
from fepost.io.fields.coordinate_rounding import rounding_of, warn_of_rounding
from fepost.io.fields.local_axes import likely_axes
from fepost.io.fields.nodal_values import nodal_stress, point_values
from fepost.io.fields.selection import Selection
from fepost.io.fields.skin_elements import uncoated
from fepost.io.fields.ties import count_repeats, find_joined
from fepost.io.fields.units import unit_factors, warn_of_units
from fepost.io.formats.raw_result import Step, Values
from fepost.io.formats.vtk import vtu_writer

_NO_JUMP = 1e-6  # of the largest stress: copies of a node that differ by less hold the same value


@dataclass(frozen=True, eq=False)
class _Nodal:
    """The selection's states on one layout, in mm and MPa."""

    layout: Layout
    stresses: list[Array]
    displacements: list[Array | None]
    lead: int  # the state with the highest stress, by which the checks go
    field: StressField  # of that state


class Builder:
    def __init__(
        self, chosen: Selection, units: str | None, symmetry: Mapping[str, float] | None, axisymmetric: bool
    ) -> None:
        self.chosen, self.body, self.stored, self.units = chosen, chosen.body, chosen.stored, units
        self.length_unit, self.stress_unit = unit_factors(units or "mm-MPa")
        known = self.stored.conditions
        self.symmetry = {axis: value * self.length_unit for axis, value in known.get("symmetry", {}).items()}
        self.symmetry |= symmetry or {}
        stated = self.body.dim == 2 and self.stored.plane == "axisymmetric"
        self.axisymmetric = axisymmetric or stated or known.get("axisymmetric", False)

    def stress_fields(self, scale: float) -> list[StressField]:
        """The selection's field, and one for each of its further steps."""
        if own_files.is_own(self.body):
            return [self._own(scale)]
        nodal = self._nodal(self.body.regions)
        regions = materials.examine(self.body, nodal.field, nodal.displacements[nodal.lead], self.chosen.cells)
        for region in regions:
            if self.chosen.cells[region.cells].any():
                materials.warn_of_misfit(region, nodal.field, self.chosen.labels)
        nodal, media = self._by_medium(nodal, regions)
        stresses = self._without_strays(nodal, self._unaveraged(nodal, regions, media))
        assembly = replace(nodal.field.assembly, media=media if media.any() else None, joined=self._joined(nodal))
        assembly = replace(assembly, selected=assembly.selected or uncoated(nodal.field))
        fields = [self._combined(replace(nodal, stresses=stresses), assembly, scale)]
        self._warn_of_field(fields[0], regions, nodal)
        for index, stress, moved in zip(self.chosen.more, stresses[1:], nodal.displacements[1:], strict=False):
            own = replace(assembly, supports=self._supports(nodal.layout, self.stored.steps[index]))
            fields.append(fields[0].changed(scale * stress, None, own, None if moved is None else scale * moved))
        return fields

    def _nodal(self, regions: Array | None, assembly: Assembly | None = None) -> _Nodal:
        chosen, layout = self.chosen, self.body.layout(regions)
        location = chosen.quantity.location
        stresses = [nodal_stress(self.body, layout, one.stress, location) * self.stress_unit for one in chosen.states]
        displacements = [self._displacement(layout, state.displacement) for state in chosen.states]
        lead = int(np.argmax([np.abs(np.nan_to_num(s)).max() for s in stresses])) if len(stresses) > 1 else 0
        rounding = rounding_of(self.stored)
        assembly = assembly or Assembly(
            chosen.named_parts,
            chosen.selected,
            layout.twins,
            supports=self._supports(layout, chosen.step),
            rounding=None if rounding is None else rounding[layout.source] * self.length_unit,
            shells=self.body.shells_on(layout, self.length_unit),
        )
        held = self.stored.conditions.get("held")
        field = StressField(
            self.stored.points[layout.source] * self.length_unit,
            layout.cells,
            stresses[lead],
            symmetry=self.symmetry,
            axisymmetric=self.axisymmetric,
            held=None if held is None else np.flatnonzero(self._marked(layout, held)),
            assembly=assembly,
        )
        return _Nodal(layout, stresses, displacements, lead, field)

    def _displacement(self, layout: Layout, values: list[Values] | None) -> Array | None:
        width = 2 if self.body.in_xy_plane else 3
        if not values or values[0].data.shape[2] < width:
            return None
        return np.pad(point_values(self.body, layout, values)[:, :width], ((0, 0), (0, 3 - width))) * self.length_unit

    def _own(self, scale: float) -> StressField:
        step = self.chosen.step
        nodal = self._nodal(
            None,
            own_files.own_assembly(
                self.body, step, Assembly(self.chosen.named_parts, self.chosen.selected), self.length_unit
            ),
        )
        phasors = own_files.at_points(step, vtu_writer.PHASORS)
        if phasors is None or self.chosen.less is not None:
            return self._combined(nodal, nodal.field.assembly, scale)
        phasors = phasors * scale * self.stress_unit
        return nodal.field.changed(phasors[:, :6], phasors[:, 6:], nodal.field.assembly)

    def _marked(self, layout: Layout, nodes: Array) -> Array:
        """(n,) every copy of these of the file's nodes."""
        marked = np.zeros(len(self.stored.points), dtype=bool)
        marked[nodes] = True
        return marked[layout.source]

    def _supports(self, layout: Layout, step: Step) -> Supports | None:
        if (supports := step.supports) is None:
            return None
        row = np.full(len(self.stored.points), -1)
        row[supports.nodes] = np.arange(len(supports.nodes))
        nodes = np.flatnonzero(row[layout.source] >= 0)
        return Supports(
            nodes, supports.axes[row[layout.source[nodes]]], np.flatnonzero(self._marked(layout, supports.loaded))
        )

    def _by_medium(self, nodal: _Nodal, regions: list[materials.Region]) -> tuple[_Nodal, Array]:
        """The layout that is split no more than it must be, and (cells,) each one's medium."""
        media, known = materials.media_of(regions)
        kept_apart = np.arange(len(regions))
        if not self.body.materials:  # blocks and groups are one material until they show otherwise
            kept_apart, media = media.copy(), np.where(known, media, media[known.argmax()])
        twins, stress = nodal.layout.source, np.nan_to_num(np.hstack(nodal.stresses))
        if nodal.layout.split:
            jumps = np.abs(stress - stress[twins]).max() > _NO_JUMP * np.abs(stress).max()
            if not jumps and np.ptp(media) == 0:
                if not known.all():
                    self._warn_of_blocks()
                kept_apart = np.zeros(len(regions), dtype=np.int64)
            if len(np.unique(kept_apart)) < len(regions):
                with collect_warnings():
                    nodal = self._nodal(kept_apart[self.body.regions])
        return nodal, np.unique(media, return_inverse=True)[1][self.body.regions]

    def _warn_of_blocks(self) -> None:
        if self._solver_averaged(self.body.layout(self.body.regions)).any():
            warn(
                "materials-averaged",
                "blocks or groups share nodes, at which the solver has averaged their stresses. If they are of "
                "different materials, that understates the stiffer one's: write the displacements too",
                "warning",
            )

    def _solver_averaged(self, layout: Layout) -> Array:
        """(n,) whether a node's value is one that the file holds for several regions."""
        if self.chosen.quantity.location != "point" or not layout.split:
            return np.zeros(len(layout.source), dtype=bool)
        origin = np.zeros(len(layout.source), dtype=np.int64)
        for index, kept in self.body.blocks.items():
            origin[layout.blocks[index]] = (kept.nodes + 1) * (index not in self.stored.thickness)
        return (origin > 0) & (np.bincount(origin)[origin] > 1)

    def _unaveraged(self, nodal: _Nodal, regions: list[materials.Region], media: Array) -> list[Array]:
        """Where the solver has averaged across media, each side's own stress follows from the displacements."""
        field, twins = nodal.field, nodal.layout.source
        averaged = self._solver_averaged(nodal.layout)
        medium = media[field.mesh.home]
        mixed = averaged & np.isin(twins, twins[averaged & (medium != medium[twins])]) & np.isfinite(field.stress[:, 0])
        if not mixed.any():
            return nodal.stresses
        of_node = self.body.regions[field.mesh.home]
        involved = np.unique(of_node[mixed])
        laws = [
            (np.flatnonzero(mixed & (of_node == index)), law)
            for index in involved
            if (law := materials.law_of(regions[index], self.body.dim, self.stress_unit))
        ]
        stresses, restored = [], mixed & np.isin(np.arange(len(mixed)), np.concatenate([[], *(n for n, _ in laws)]))
        for stress, moved in zip(nodal.stresses, nodal.displacements, strict=True):
            own = stress * np.nan if moved is None else materials.own_stress(field, stress, moved, laws)
            restored &= np.isfinite(own[:, 0])
            stresses.append(own)
        stresses = [np.where(restored[:, None], own, old) for own, old in zip(stresses, nodal.stresses, strict=True)]
        names = " and ".join(dict.fromkeys(regions[index].name for index in involved))
        start = f"the solver has averaged the stress where {names} meet"
        if (mixed & ~restored & field.selected_nodes & self._stressed_nodes(nodal)).any():
            advice = (
                "Write the displacements too, from which each side's own stress follows"
                if nodal.displacements[nodal.lead] is None
                else "The displacements do not give each side's own: use more or quadratic cells there"
            )
            message = f"{start}, which understates it on one side. {advice}; or tie parts that share no nodes"
            warn("materials-averaged", message, "unsafe")
        else:
            warn("materials-averaged", f"{start}, so each side's own stress there is worked out from the displacements")
        return stresses

    def _stressed_nodes(self, nodal: _Nodal) -> Array:
        """(n,) whether a node is of a region that has stress in some cell, and not only where it meets another."""
        mesh, regions = nodal.field.mesh, self.body.regions
        complete = mesh.cells_where(np.isfinite(nodal.field.stress[:, 0]), every=True)
        return np.isin(regions, regions[complete])[mesh.home] if complete.any() else mesh.used

    def _without_strays(self, nodal: _Nodal, stresses: list[Array]) -> list[Array]:
        if not nodal.layout.split:
            return stresses
        stray = ~self._stressed_nodes(nodal) & materials.shared_nodes(nodal.field)
        return [np.where(stray[:, None], np.nan, stress) for stress in stresses]

    def _joined(self, nodal: _Nodal) -> Array | None:
        layout, field, stored = nodal.layout, nodal.field, self.stored
        if self.body.first is not None:
            count = int((self.body.first != np.arange(len(self.body.first))).sum())
            warn("stress-averaged", f"{count} nodes that the file repeats were merged", "note")
        repeats = 0 if self.body.first is not None else count_repeats(stored.points[self.body.solid_nodes])
        joints = [
            replace(
                joint,
                sides=(self._marked(layout, joint.sides[0]), self._marked(layout, joint.sides[1])),
                reach=joint.reach * self.length_unit,
            )
            for joint in stored.joints
        ]
        moved = nodal.displacements[nodal.lead]
        found = find_joined(field, moved, joints, [self._marked(layout, cut) for cut in stored.cuts], repeats > 0)
        if found.declared:
            warn(
                "faces-joined", f"{found.declared:,} faces lie inside the model's ties, and are no free surface", "note"
            )
        if found.inferred:
            how = "have the same stress on both sides" if moved is None else "move together"
            message = f"{found.inferred:,} faces that touch {how}, so they count as tied and as no free surface"
            warn("faces-joined", message, "warning" if moved is None else "note")
        if found.touching:
            warn(
                "coincident-nodes",
                f"{found.touching:,} faces touch others (a contact or a crack), and count as free surface",
            )
        return found.bits

    def _combined(self, nodal: _Nodal, assembly: Assembly, scale: float) -> StressField:
        if not np.isfinite(scale) or scale == 0:
            raise FepostError(f"scale must be a number other than zero, not {scale:g}")
        is_harmonic = self.chosen.analysis == "harmonic"
        count = 2 if is_harmonic or self.chosen.less is not None else 1

        def parts(values: Sequence[Array]) -> list[Array]:
            if is_harmonic:
                return [2 * scale * values[0], 2 * scale * values[1] if values[1:] else 0 * values[0]]
            return [scale * (values[0] - (0 if self.chosen.less is None else values[1]))]

        stress, known = parts(nodal.stresses), [one for one in nodal.displacements[:count] if one is not None]
        moved = np.hstack(parts(known)) if len(known) == len(nodal.stresses[:count]) else None
        if not is_harmonic:
            return nodal.field.changed(stress[0], None, assembly, moved)
        warn(
            "harmonic-range",
            f"step {self.chosen.index + 1} is harmonic: its stress is taken as the range, twice the amplitude, at each "
            "point's worst phase. Without a steady load its ratio is -1",
            "note",
        )
        return nodal.field.changed(stress[0], stress[1], assembly, moved)

    def _warn_of_field(self, field: StressField, regions: list[materials.Region], nodal: _Nodal) -> None:
        absent = np.isnan(field.stress[:, 0]) & field.selected_nodes
        if absent.any():
            complete = field.mesh.cells_where(~absent, every=True)
            bare = [part.name for part in field.parts if not part.helper and not complete[part.cells].any()]
            which = f"; nothing of {', '.join(bare[:10])} is assessed" if bare and complete.any() else ""
            count = f"{absent.sum()} of {field.selected_nodes.sum()} nodes"
            warn("stress-absent", f"{count} have no stress, and a peak among them would be missed{which}")
        if field.mesh.dim == 2 and not (field.axisymmetric or self.stored.conditions or self.stored.plane):
            message = "the 2-D model is taken as plane; if it is revolved about y, say that it is axisymmetric"
            warn("plane-assumed", message, "note")
        if (
            not self.stored.conditions
            and not self.stored.behaviours
            and not self.body.shells.all()
            and all(region.check is None for region in regions)
        ):
            lack = (
                "has no displacements"
                if nodal.displacements[nodal.lead] is None
                else "has too few usable displacements"
            )
            message = (
                f"the file {lack}, so its stress is not checked against Hooke's law: "
                "local axes or yielding may pass unseen"
            )
            warn("hooke-unchecked", message, "note")
            if not (self.stored.thickness or len(self.stored.beams)) and (axes := likely_axes(nodal.field)):
                message = (
                    f"the stress is out of balance in global axes, and in balance in {axes}: it looks to be in those. "
                    "Write it in global axes; for CalculiX, keep the deck beside the .frd"
                )
                warn("local-axes", message, "unsafe")
        warn_of_rounding(field)
        if self.units is None:
            shears = [region.check.shear for region in regions if region.check and region.check.finding == "fits"]
            warn_of_units(self.stored, float(np.nanmax(np.abs(nodal.field.stress))), max(shears, default=None))
