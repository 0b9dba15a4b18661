"""The physical groups of a binary .msh 4.1 file.

meshio drops an entity that a script lists with a minus sign, and keeps one group of each name.
"""

import re
import struct

Entity = tuple[int, int]  # a dimension and a tag


def physical_groups(data: bytes) -> dict[str, set[Entity]]:
    """The entities of each named group, of whatever dimensions."""
    head = data[: data.index(b"$Entities\n")]
    listed = re.findall(rb'(?m)^(\d) (-?\d+) "(.*)"', head.partition(b"$PhysicalNames")[2])
    names = {(int(dim), abs(int(tag))): name.decode(errors="replace") for dim, tag, name in listed}
    groups: dict[str, set[Entity]] = {name: set() for name in names.values()}
    position = len(head) + len(b"$Entities\n")

    def take(form: str) -> tuple[int, ...]:
        nonlocal position
        position += struct.calcsize("=" + form)
        return struct.unpack_from("=" + form, data, position - struct.calcsize("=" + form))

    for dim, count in enumerate(take("4Q")):
        for _ in range(count):
            tag, *_, size = take("i6dQ" if dim else "i3dQ")
            for physical in take(f"{size}i"):
                if (dim, abs(physical)) in names:
                    groups[names[dim, abs(physical)]].add((dim, tag))
            if dim:  # the entities that bound it
                take(f"{take('Q')[0]}i")
    return groups
