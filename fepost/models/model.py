"""A meshed model: the mesh, with the supports, faces and points that its script and its case have named."""

from collections.abc import Collection
from dataclasses import dataclass, field

from fepost.arrays import Array
from fepost.field.mesh import Mesh
from fepost.models.face_selection import SelectedFaces, describe_faces

# The physical groups that declare a plane of symmetry, in the order of the axes.
SYMMETRY_GROUPS = ("symmetry_x", "symmetry_y", "symmetry_z")


@dataclass(frozen=True, eq=False)
class Model:
    """A finite-element model that is ready for its loads.

    Attributes
    ----------
    mesh
        The mesh, with n nodes. Every cell is numbered so that its Jacobian is positive. A 2-D mesh lies at z = 0.
    faces
        A mask (n,) of the nodes of the group `load`, and one for each selection of faces that the case makes.
    fixed
        The numbers of the nodes that are held in every direction.
    symmetry
        The coordinate of each plane of symmetry in mm, by the name of the axis that it is normal to.
    rollers
        The numbers of the nodes on each plane of symmetry, by the same names.
    axisymmetric
        Whether a 2-D mesh is the section of a body of revolution about y. Then x is the radius.
    plane_stress
        Whether a plane model is thin. If not, it is in plane strain.
    spots
        The points (3,) that the script names for assessment, in mm.
    throat_area
        The net section of the modelled part, in mm². It is per mm of thickness in a plane model, and per radian in an
        axisymmetric one.
    throat_radii
        The inner and the outer radius of the net section in mm, if it is a disc or a ring.
    groups
        The node numbers of each physical group that lies on the body, and of each selection of faces.
    gmsh_version
        The version of gmsh that made the mesh.
    """

    mesh: Mesh
    faces: dict[str, Array]
    fixed: Array
    symmetry: dict[str, float]
    rollers: dict[str, Array]
    axisymmetric: bool = False
    plane_stress: bool = False
    spots: dict[str, Array] = field(default_factory=dict)
    throat_area: float | None = None
    throat_radii: tuple[float, float] | None = None
    groups: dict[str, Array] = field(default_factory=dict)
    gmsh_version: str = ""

    @property
    def is_plane(self) -> bool:
        """Whether the model is in plane strain or plane stress, and so neither 3-D nor axisymmetric."""
        return self.mesh.dim == 2 and not self.axisymmetric

    def describe_faces(self, names: Collection[str]) -> list[SelectedFaces]:
        """Return a description of each of the named entries of `faces`, for the user to check."""
        return [describe_faces(self.mesh, self.groups, name, self.faces[name]) for name in names]
