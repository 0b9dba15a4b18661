"""A patch of a result as an elastic body: the law that joins its stresses and its displacements."""

from functools import cached_property

import numpy as np

from fepost.arrays import Array
from fepost.field import tensors
from fepost.field.boundary import faces_where, unpacked
from fepost.field.mesh import Mesh, perpendiculars
from fepost.field.patches import Patch
from fepost.field.stress_field import StressField
from fepost.solvers.elasticity import Moduli, Revolved, Solid
from fepost.solvers.equations import Equations

FITS = 0.1  # the most by which a law may miss the stresses, which solvers bring to the nodes in their own ways
DRIFT = 1e-10  # a spring at each node, over its own stiffness, for a patch that nothing else holds
_POISSON = 0.3  # where no displacements give it
_EXACT = 0.01  # a misfit that calls for no cause
_EVEN = 0.02  # of the largest stress: a spread over a cell that is as good as none
_THIN = 0.02  # of the stress: a plane model with less across its plane is in plane stress


class PatchBody:
    """`cells` is a mask. `stresses` (n, k, 6) and `displacements` (n, k, 3) are of the field's whole mesh.

    Without displacements it takes those that fit the stresses best. A plane patch is turned into the plane z = 0.
    A patch within another one has its law, `like` it.
    """

    def __init__(
        self,
        field: StressField,
        cells: Array,
        stresses: Array,
        displacements: Array | None,
        like: "PatchBody | None" = None,
    ) -> None:
        self.field, self.is_rough = field, displacements is None
        self.patch = patch = Patch.of(field.mesh, np.flatnonzero(cells))
        normal = field.mesh.normal
        self.axes = np.eye(3) if normal is None or normal[2] > 1 - 1e-9 else np.vstack([perpendiculars(normal), normal])
        self.mesh = Mesh(patch.mesh.points @ self.axes.T, patch.mesh.cells)
        self.stresses = tensors.rotated(stresses[patch.nodes], self.axes)
        self.width = 3 if field.axisymmetric else self.mesh.dim
        goes_on = field.mesh.neighbours[patch.cells] >= 0
        if field.assembly.joined is not None:
            goes_on |= unpacked(field.assembly.joined[patch.cells])
        self.cut, self.outer = ((self.mesh.neighbours == -1) & own for own in (goes_on, ~goes_on))  # (cells, 6)

        is_thin = self.width == 2 and np.abs(self.stresses[..., 2]).sum() < _THIN * np.abs(self.stresses).sum()
        usual = Moduli.of(1, _POISSON, bool(is_thin))
        moved = self._recovered(usual) if displacements is None else displacements[patch.nodes] @ self.axes.T
        self.moved = moved[..., : self.width]
        each = [self.solid(self.mesh, reduced).nodal_strain(self.moved) for reduced in self.rules]
        self.moduli, self.misfit, self.strain = min(((*self._fitted(one), one) for one in each), key=lambda fit: fit[1])
        self.is_heated = False  # so that the law gives the deviators alone, and the stress's change
        if self.is_rough:
            self.moduli = usual
        elif like is not None:
            self.moduli, self.misfit, self.is_heated, self.strain = like.moduli, like.misfit, like.is_heated, each[0]
        elif self.misfit > _EXACT or not _is_real(self.moduli):
            shear, misfit, strain = min(((*self._sheared(one), one) for one in each), key=lambda fit: fit[1])
            if shear > 0 and (_EXACT + 2 * misfit < self.misfit or not _is_real(self.moduli)):
                self.moduli = Moduli.of(2 * (1 + _POISSON) * shear, _POISSON, bool(is_thin))
                self.misfit, self.is_heated, self.strain = misfit, True, strain
        if not _is_real(self.moduli):
            self.moduli, self.misfit = usual, 1.0

    def solid(self, mesh: Mesh, reduced: bool = False) -> Solid:
        return Revolved(mesh, 0, reduced) if self.field.axisymmetric else Solid(mesh, reduced)

    @cached_property
    def rules(self) -> list[bool]:
        """Whether the solver may have used the full rule, and the reduced one."""
        return [False, True] if {"hex20", "quad8"} & set(self.mesh.cells) else [False]

    @cached_property
    def on_cut(self) -> Array:
        marked = np.zeros(len(self.mesh.points), dtype=bool)
        for faces in faces_where(self.mesh, self.cut):
            marked[faces.nodes] = True
        return marked

    @cached_property
    def _evenness(self) -> Array:
        """(n,) large where the stress hardly changes, since there all ways to the nodes agree."""
        spread, level = np.zeros(len(self.stresses)), np.linalg.norm(tensors.magnitude(self.stresses), axis=1)
        for nodes in self.mesh.cells.values():
            own = np.linalg.norm(tensors.magnitude(np.ptp(self.stresses[nodes], axis=1)), axis=1)
            np.maximum.at(spread, nodes, own[:, None])
        return level / (spread + _EVEN * level.max()) ** 2

    @cached_property
    def _used(self) -> Array:
        inner = self.mesh.corners & ~self.on_cut  # on the cut, the solver's mean has other cells in it
        return inner if inner.any() else self.mesh.corners

    def _sheared(self, strain: Array) -> tuple[float, float]:
        """The shear modulus that fits the deviators best, which no heat changes, and their typical relative error."""
        normal = np.arange(6) < self.width
        kept, weights = normal | (np.arange(6) == 3) | (self.width == 3), self._evenness[self._used, None, None] ** 2
        strain, stress = (
            (one - normal * one[..., normal].mean(axis=-1, keepdims=True))[self._used] * kept
            for one in (strain, self.stresses)
        )
        shear = float((weights * strain * stress).sum() / ((2 * weights * strain**2).sum() or 1))
        return shear, float(
            tensors.magnitude(2 * shear * strain - stress).sum() / (tensors.magnitude(stress).sum() or 1)
        )

    def _fitted(self, strain: Array) -> tuple[Moduli, float]:
        """The isotropic law that fits best, and its typical relative error."""
        used = self._used
        weights = self._evenness[used].repeat(strain.shape[1])[:, None]
        strain, stress = strain[used].reshape(-1, 6), self.stresses[used].reshape(-1, 6)
        volume, is_plane = strain[:, :3].sum(axis=1, keepdims=True), self.width == 2
        terms = [2 * strain, volume * [1, 1, not is_plane, 0, 0, 0], volume * [0, 0, is_plane, 0, 0, 0]]
        design = np.stack([weights * term for term in terms], -1).reshape(-1, 3)
        shear, lame, across = np.linalg.lstsq(design, (weights * stress).ravel(), 1e-12)[0].tolist()
        moduli = Moduli(shear, lame, across if is_plane else lame)
        missed = tensors.magnitude(moduli.stress(strain) - stress).sum()
        return moduli, float(missed / (tensors.magnitude(stress).sum() or 1))

    def _recovered(self, moduli: Moduli) -> Array:
        solid = self.solid(self.mesh)
        equations = Equations(solid, moduli)
        equations.add_springs(DRIFT * np.eye(self.width))
        forces = np.stack([solid.forces(stress) for stress in self.stresses.swapaxes(0, 1)], axis=1)
        return equations.solve(np.zeros(forces.shape, dtype=bool), forces, 1e-4)


def _is_real(moduli: Moduli) -> bool:
    return moduli.shear > 0 and -0.1 < moduli.lame / moduli.shear < 50  # ν from about 0 to 0.49
