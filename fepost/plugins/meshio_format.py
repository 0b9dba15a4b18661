"""Teaches `meshio.read` the .frd format."""

import meshio


def read_frd(filename: str) -> meshio.Mesh:
    from fepost.plugins import meshio_frd  # loads all the readers

    return meshio_frd.read_frd(filename)


meshio.register_format("frd", [".frd"], read_frd, {})
