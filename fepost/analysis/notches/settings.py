"""Which criterion, material and correction hold at which site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fepost.analysis.notches.evaluator import Examiner
from fepost.arrays import require_positive
from fepost.damage.critical_plane.criteria import CRITERIA, WITH_SHEAR, shear_strength
from fepost.damage.model import PRINCIPAL, Judge
from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown
from fepost.field.assembly import cells_in, select
from fepost.loads.histories import Histories
from fepost.loads.loaded_field import Channel, LoadedField
from fepost.locations.locations import Sites
from fepost.materials.families import DUCTILE, Estimate
from fepost.materials.material import Material
from fepost.materials.mean_stress import Correction
from fepost.materials.sn_curve import SNCurve

_CHOICES = ("normal-stress", *WITH_SHEAR)
_RANGE_ALONE = SNCurve(1.0, 1.0, 1.0)  # on which a usage is the stress range itself


@dataclass(frozen=True)
class MaterialAssignment:
    """What a part is made of. Without a material there are stresses, and no lives."""

    material: Material | None
    length: float | None = None  # the critical distance, where there is no material
    correction: Correction | None = None  # as the load asks


@dataclass(frozen=True)
class Settings:
    usual: MaterialAssignment | None
    parts: Mapping[str, MaterialAssignment] = field(default_factory=dict)
    criterion: str | None = None
    life: float | None = None  # the cycles required

    def __post_init__(self) -> None:
        require_positive(life=self.life)
        if self.criterion is not None and self.criterion not in _CHOICES:
            raise unknown("criterion", self.criterion, _CHOICES)
        if len({one.material is None for one in self.metals}) > 1:
            raise FepostError("either every part's material has an S-N curve, or none has")
        if not self.has_lives and (self.life or self.criterion not in (None, "normal-stress")):
            raise FepostError(
                f"{'a required life' if self.life else self.criterion} needs a material with an S-N curve"
            )
        for metal in self.metals if self.criterion and self.has_lives else ():
            CRITERIA[str(self.criterion)](self.material_of(metal), None)  # refuses a torsion strength out of range

    @property
    def metals(self) -> list[MaterialAssignment]:
        return [*([self.usual] if self.usual else []), *self.parts.values()]

    @property
    def has_lives(self) -> bool:
        return self.metals[0].material is not None

    @property
    def needs_means(self) -> bool:
        """Whether the mean stress counts although the load names no correction."""
        own = any(one.material and one.material.sensitivity is not None for one in self.metals)
        return own or self.criterion in WITH_SHEAR

    def material_of(self, metal: MaterialAssignment) -> Material:
        if (material := metal.material) is None:
            return Material(_RANGE_ALONE, metal.length or 0.0)
        if material.shear_curve or self.criterion not in WITH_SHEAR:
            return material
        shear = replace(material.curve, stress_range=DUCTILE * material.curve.stress_range)
        basis = f"{DUCTILE} of the curve's, as for a ductile steel, with the same slope"
        estimate = Estimate("shear_curve.range", shear.stress_range, basis)
        return replace(material, shear_curve=shear, estimates=(*material.estimates, estimate))

    def prepared(self, loading: LoadedField) -> LoadedField:
        """With the means that the criterion needs, and a harmonic step as two channels if it searches for planes."""
        load = loading.load
        if load is None:
            return loading
        if loading.field.phasors is not None and self.criterion:
            if not load.is_constant or np.nan_to_num(load.means).any():
                raise FepostError(f"for {self.criterion} a harmonic step takes a range alone; add a mean as a channel")
            return LoadedField.of_channels([Channel(loading.field, load.largest_range)])
        if np.isnan(load.means).all() and self.needs_means:
            warn("load-ratio", "no load ratio was given, so each site's stress is taken to rise from zero, R = 0")
            return loading.with_means(0.0)
        return loading

    def examiner(self, sites: Sites, loading: LoadedField) -> Examiner:
        stress_field, owner = sites.field, np.full(len(sites), 0 if self.usual else -1)
        parts = [select(stress_field.parts, [name]) for name in self.parts]
        for index in sorted(range(len(parts)), key=lambda index: -sum(len(part.cells) for part in parts[index])):
            owner[cells_in(parts[index], stress_field.mesh.cell_count)[sites.homes]] = index + bool(self.usual)
        if (owner < 0).any():
            name = stress_field.part_at(sites.nodes[owner.argmin()])
            raise FepostError(f"the part {name} has no material: give it one, or leave it out with --part")
        media = stress_field.assembly.media
        if self.usual and self.has_lives and media is not None and len(np.unique(media[sites.homes[owner == 0]])) > 1:
            warn("one-material", "parts of different stiffness are assessed with one material: give each its own")
        return Examiner(sites, loading, [self._judge(metal, loading) for metal in self.metals], owner)

    def _judge(self, metal: MaterialAssignment, loading: LoadedField) -> Judge:
        material = self.material_of(metal)
        correction = material.correction_under(metal.correction) if self.has_lives else None
        judge = Judge(
            material, correction, self._names(material, loading), loading.signals, self.life, loading.either_sign
        )
        return judge if self.has_lives else judge.by_range_alone()

    def _names(self, material: Material, loading: LoadedField) -> Sequence[str]:
        """By default, several channels get the normal stress, and the MWCM too where the material allows it."""
        if self.criterion:
            return [self.criterion]
        if loading.load is not None:
            return [PRINCIPAL]
        if material.shear_curve is None:
            return ["normal-stress"]
        if np.isclose(shear_strength(material.curve, material.shear_curve), material.curve.stress_range):
            return ["normal-stress"]  # as brittle as grey iron
        return ["normal-stress", "mwcm", *(["shear-stress"] if isinstance(loading.signals, Histories) else [])]
