"""What holds and loads a patch of a result, as its displacements show."""

import numpy as np
from scipy import sparse

from fepost.arrays import Array, dot, sum_by, unit
from fepost.field.boundary import Faces, faces_where
from fepost.field.mesh import MAX_FACES, Mesh, node_links
from fepost.field.splitting import Split
from fepost.field.stress_field import AXES
from fepost.field.tensors import magnitude
from fepost.solvers.elastic_patch import PatchBody
from fepost.solvers.equations import Equations, from_corners
from fepost.solvers.multigrid import factorise

_STILL = 2e-3  # of the displacement's spread over a face: a component that varies less is held
_INSIDE = 1e-4  # the weight of a load inside the patch, against one on its surface
_BEARS = 0.3  # of the largest traction: a face with as much takes its full share of an uneven rest
_FEW = 8  # corners: fewer cannot show a body force
_ENRICHED = {"quad4", "hex8", "wedge6", "pyramid5"}  # solvers give these strains that their nodes do not show
# The least traction that is a load, over the peak stress: where our cells are the solver's own, and where they are not.
_LOADED, _ROUGHLY_LOADED = 0.01, 0.06
_NAMED = 0.04  # and the least that users are told of
_ONE_HOLD = 0.01  # faces held within some 8° of each other hold their node in one direction


class Conditions:
    def __init__(self, body: PatchBody) -> None:
        self.body, mesh = body, body.mesh
        self.holds = np.zeros((mesh.cell_count, MAX_FACES, 3, 3))  # for each face, projects onto where it is held
        self.holds[body.cut] = np.eye(3)
        for faces in faces_where(mesh, body.outer):
            self.holds[faces.cells, faces.sides] = self._holds_of(faces)
        self._held = held = self.at_nodes(mesh, self.holds)
        self._is_free = held.trace(axis1=1, axis2=2) < body.width - 0.5
        each = (Equations(body.solid(mesh, reduced), body.moduli).forces(body.moved) for reduced in body.rules)
        self._is_exact = not body.is_rough and _ENRICHED.isdisjoint(mesh.cells)  # our cells are the solver's
        self._forces = min((one - one @ held for one in each), key=lambda forces: np.abs(forces).sum())
        traction, suspect = self._loaded()
        self.loaded = traction > _NAMED  # (n,)
        surface, nodes = body.field.surface, body.patch.nodes
        bears = mesh.nodes_of(mesh.cells_where(suspect)) | ((surface.held | surface.on_cut) & ~surface.free)[nodes]
        # Elsewhere the forces are the noise of another rule of integration, over what body force there is.
        is_plain = ~bears[:, None] & (held.diagonal(axis1=1, axis2=2) < 1e-6)
        smooth = np.stack([self._body_force(own, axis) for axis, own in enumerate(is_plain.T)], -1) * self._is_exact
        self.loads = np.where(bears[:, None, None], self._forces, smooth - smooth @ held)  # (n, k, width)

    def at_nodes(self, mesh: Mesh, holds: Array) -> Array:
        """(n, width, width) from the faces' `holds`."""
        total, width = np.zeros((len(mesh.points), 9)), self.body.width
        for faces in faces_where(mesh, np.abs(holds).sum(axis=(2, 3)) > 0):
            own = holds[faces.cells, faces.sides].reshape(-1, 9).repeat(faces.type.size, axis=0)
            total += sum_by(faces.nodes.ravel(), own, len(total))
        total = total.reshape(-1, 3, 3)[:, :width, :width]
        if self.body.field.axisymmetric:
            total[mesh.points[:, 0] <= self.body.field.mesh.tolerance] += np.diag([1, 0, 1])
        sizes, directions = np.linalg.eigh(total)
        return (directions * (sizes > _ONE_HOLD)[:, None]) @ directions.swapaxes(1, 2)

    def loads_on(self, children: Split) -> Array | float:
        """The smoothest forces (n, k, width) on the halved cells that do the same work as those on the coarse ones."""
        if not self.loads.any():
            return 0.0
        body, count = self.body, self.loads.shape[1]
        open_faces = body.outer & (self.holds.trace(axis1=2, axis2=3) < 2.5)
        numbers = np.where(open_faces, open_faces.cumsum().reshape(open_faces.shape), 0)
        coarse, fine = self._even_loads(body.mesh, numbers), self._even_loads(children.mesh, children.of_faces(numbers))
        # First an even pressure and traction on each face, which shows the faces that bear; then the rest, on those.
        rows = (self._held.diagonal(axis1=1, axis2=2) < 1e-6).ravel()
        columns, design = self.loads.swapaxes(1, 2).reshape(-1, count), coarse[rows]
        sizes = np.zeros(numbers.max() + 1)
        values, normal = np.zeros((coarse.shape[1], count)), design.T @ design
        if sizes.size > 1:
            scale = normal.diagonal().reshape(-1, body.width + 1).max(axis=1, keepdims=True) + 1e-300
            damping = sparse.diags_array((scale * np.r_[1e-6, [1e-3] * body.width]).ravel())  # a pressure comes first
            values = factorise(normal + damping)(design.T @ columns[rows])
            sizes[1:] = (values.reshape(len(sizes) - 1, -1) ** 2).sum(axis=1)
        rest, even = (
            (one.reshape(-1, body.width, count).swapaxes(1, 2)) for one in (columns - coarse @ values, fine @ values)
        )
        rest, up = (rest - rest @ self._held)[self._is_free], children.weights[:, self._is_free]
        shares = np.minimum(sizes / (_BEARS**2 * sizes.max() + 1e-300), 1) + _INSIDE
        weighted = self._areas(children.mesh, children.of_faces(shares[numbers] * open_faces)) @ up
        return even + (weighted @ factorise(up.T @ weighted)(rest.reshape(len(rest), -1))).reshape(-1, *rest.shape[1:])

    def _even_loads(self, mesh: Mesh, numbers: Array) -> sparse.csr_array:
        """To nodal forces from a pressure and a traction's components on each face, which (cells, 6) number from 1."""
        width = self.body.width
        total = sparse.csr_array((len(mesh.points) * width, numbers.max() * (width + 1)))
        for faces in faces_where(mesh, numbers > 0):
            local, weights = faces.type.shape.gauss(3)
            functions = faces.type.functions(local)
            vectors = (
                faces.area_vectors(local) * (weights * self._widths(functions @ mesh.points[faces.nodes]))[..., None]
            )
            pulls = np.linalg.norm(vectors, axis=-1)[..., None, None] * np.eye(width)
            values = np.einsum("qa,fqij->faij", functions, np.concatenate([vectors[..., :width, None], pulls], axis=-1))
            rows = faces.nodes[..., None, None] * width + np.arange(width)[:, None]
            columns = (numbers[faces.cells, faces.sides, None, None, None] - 1) * (width + 1) + np.arange(width + 1)
            places = tuple(np.broadcast_to(one, values.shape).ravel() for one in (rows, columns))
            total += sparse.csr_array((values.ravel(), places), total.shape)
        return total

    def _body_force(self, used: Array, axis: int) -> Array:
        """(n, k) of the linear one, such as weight or spin, that has the moments of the forces at the `used` nodes."""
        mesh, forces = self.body.mesh, self._forces[..., axis]
        terms = np.c_[np.ones(len(used)), (mesh.points - mesh.origin) / mesh.extent]
        volumes = self.body.solid(mesh).nodal_volumes()[:, None] * terms
        hats = from_corners(mesh)  # whole ones, since a quadratic cell's corner alone has a negative share
        tests = hats @ (terms[mesh.corners] * (hats.T @ ~used == 0)[:, None])
        if np.count_nonzero(tests[mesh.corners, 0]) < _FEW:
            return np.zeros_like(forces)
        return volumes @ np.linalg.lstsq(tests.T @ volumes, tests.T @ forces, rcond=1e-4)[0]

    def _holds_of(self, faces: Faces) -> Array:
        body, field, nodes = self.body, self.body.field, self.body.patch.nodes[faces.nodes]
        normal = unit(faces.area_vectors(faces.type.shape.centre[None])[:, 0])
        normal = unit(np.where(np.abs(normal) < _STILL, 0, normal))  # off an axis by rounding alone
        along, surface = normal[:, :, None] * normal[:, None], field.surface
        if body.is_rough:
            sticks = surface.support[nodes].min(axis=1)
            rolls = surface.on_cut[nodes].all(axis=1) | sticks
        else:
            moved = np.pad(body.moved, ((0, 0), (0, 0), (0, 3 - body.width)))[faces.nodes]
            moved -= moved[:, :1]
            outward = moved @ along[:, None]
            spread, out, within = (np.abs(part).max(axis=(1, 2, 3)) for part in (moved, outward, moved - outward))
            telling = dot(faces.node_normals(), normal[:, None]).min(axis=1) > 1 - _STILL**2
            telling &= (faces.type.size > 2) | ~surface.free[nodes].all(axis=1)  # two nodes may agree by chance
            rolls, sticks = ((part <= _STILL * spread) & (telling | (spread == 0)) for part in (out, within))
        mirrors = {AXES.index(axis): value for axis, value in field.symmetry.items()}
        for axis, value in (mirrors | ({0: 0.0} if field.axisymmetric else {})).items():
            rolls |= (np.abs(field.points[nodes, axis] - value) <= field.mesh.tolerance).all(axis=1)
        return along * rolls[:, None, None] + (np.eye(3) - along) * sticks[:, None, None]

    def _loaded(self) -> tuple[Array, Array]:
        """(n,) the traction over the peak stress, and whether a load may bear, as on the edge of a thin plate.

        The errors of another solver's cells cancel among neighbours, and loads do not.
        """
        body, mesh = self.body, self.body.mesh
        hats = from_corners(mesh)
        areas = np.maximum(hats.T @ self._areas(mesh, body.outer).sum(axis=1), self._sizes(mesh)[mesh.corners] / 8)
        both = np.c_[hats.T @ self._forces.reshape(len(mesh.points), -1), areas]
        own = hats @ (np.linalg.norm(both[:, :-1], axis=1) / self._sizes(mesh)[mesh.corners])
        links = node_links(list(mesh.cells.values()), len(mesh.points))[mesh.corners][:, mesh.corners]
        for _ in range(1 if self._is_exact else 3):
            both = links @ (both / links.sum(axis=1)[:, None])
        tractions = hats @ (np.linalg.norm(both[:, :-1], axis=1) / both[:, -1])
        peak = np.linalg.norm(magnitude(body.stresses), axis=1).max()
        least = peak * (_LOADED if self._is_exact else _ROUGHLY_LOADED)
        return tractions / peak, (tractions > least) | (own > 2 * least)

    def _areas(self, mesh: Mesh, outer: Array) -> sparse.csr_array:
        """(n, n) from nodal tractions to forces: on the faces by their shares (cells, 6), and a little inside."""
        total = sparse.diags_array(_INSIDE * self._sizes(mesh)).tocsr()
        for faces in faces_where(mesh, outer > 0):
            local, weights = faces.type.shape.gauss(3)
            functions, size = faces.type.functions(local), faces.type.size
            areas = np.linalg.norm(faces.area_vectors(local), axis=-1) * weights
            areas *= outer[faces.cells, faces.sides, None] * self._widths(functions @ mesh.points[faces.nodes])
            places = faces.nodes.repeat(size, axis=1).ravel(), np.tile(faces.nodes, size).ravel()
            values = np.einsum("fq,qa,qb->fab", areas, functions, functions).ravel()
            total += sparse.csr_array((values, places), total.shape)
        return total

    def _sizes(self, mesh: Mesh) -> Array:
        """(n,) about the area of the smallest face at each node."""
        shortest, longest = mesh.edge_lengths(mesh.home)
        return shortest * longest ** (mesh.dim - 2) * self._widths(mesh.points)

    def _widths(self, points: Array) -> Array:
        if self.body.field.axisymmetric:
            return np.maximum(points[..., 0], self.body.mesh.extent / 100)
        return np.ones(points.shape[:-1])
