"""Reads the physical groups of a binary gmsh file, in the format .msh 4.1.

meshio reads the rest of the file, but not these: it drops an entity that a script lists with a minus sign, and it
keeps only one of the groups that share a name.
"""

import re
import struct

# A point, curve, surface or volume of the geometry, given by its dimension and its tag.
Entity = tuple[int, int]

_NAMES_HEADING = b"$PhysicalNames"
_ENTITIES_HEADING = b"$Entities\n"
_NAME_LINE = re.compile(rb'(?m)^(\d) (-?\d+) "(.*)"')  # The dimension, the physical tag and the name.

# The records of the section of entities, as formats of the module `struct`.
_ENTITY_COUNTS = "4Q"  # The numbers of points, curves, surfaces and volumes.
_POINT_HEADER = "i3dQ"  # The tag, the coordinates, and the number of physical tags that follow.
_EXTENDED_ENTITY_HEADER = "i6dQ"  # The same, with a bounding box in place of the coordinates.
_COUNT = "Q"


class _BinaryCursor:
    """Reads consecutive records from bytes."""

    def __init__(self, data: bytes, position: int) -> None:
        self._data = data
        self._position = position

    def read(self, record_format: str) -> tuple[int, ...]:
        """Return the values of the next record, which has the machine's byte order and no padding."""
        record = struct.Struct("=" + record_format)
        values = record.unpack_from(self._data, self._position)
        self._position += record.size
        return values


def read_physical_groups(data: bytes) -> dict[str, set[Entity]]:
    """Return the entities of each named physical group in a file's content. One name may span several dimensions."""
    entities_start = data.index(_ENTITIES_HEADING)
    group_names = _read_group_names(data[:entities_start])
    groups: dict[str, set[Entity]] = {name: set() for name in group_names.values()}

    cursor = _BinaryCursor(data, entities_start + len(_ENTITIES_HEADING))
    for dim, entity_count in enumerate(cursor.read(_ENTITY_COUNTS)):
        for _ in range(entity_count):
            entity_tag, physical_tags = _read_entity(cursor, dim)
            for physical_tag in physical_tags:
                name = group_names.get((dim, abs(physical_tag)))
                if name is not None:
                    groups[name].add((dim, entity_tag))
    return groups


def _read_group_names(file_head: bytes) -> dict[tuple[int, int], str]:
    """Return the name of each physical group, by its dimension and its tag without the sign."""
    _, _, names_section = file_head.partition(_NAMES_HEADING)
    names = {}
    for dim, tag, name in _NAME_LINE.findall(names_section):
        names[int(dim), abs(int(tag))] = name.decode(errors="replace")
    return names


def _read_entity(cursor: _BinaryCursor, dim: int) -> tuple[int, tuple[int, ...]]:
    """Read the next entity, and return its tag and the tags of the physical groups that it is in."""
    header = cursor.read(_POINT_HEADER if dim == 0 else _EXTENDED_ENTITY_HEADER)
    entity_tag = header[0]
    physical_tag_count = header[-1]
    physical_tags = cursor.read(f"{physical_tag_count}i")
    if dim > 0:
        # Skip the tags of the entities that bound this one.
        (boundary_count,) = cursor.read(_COUNT)
        cursor.read(f"{boundary_count}i")
    return entity_tag, physical_tags
