"""The stress field: a finite-element mesh with a stress tensor at each node.

Every reader and solver ends in a `StressField`, and every assessment starts from one. This package answers the
geometric questions about it: what the stress is at a point, where the free surface lies, and which way leads into the
material. It knows nothing of files, loads or fatigue, and needs only numpy and scipy.

A *cell* is a finite element. Lengths are in mm and stresses in MPa. The few other terms are each defined in the module
that is named beside them below.

The field
    stress_field   `StressField`, which ties the rest together. Start here. Defines *home cell*.
    assembly       Named parts, joints and supports. Defines *part*, *body*, *medium*, *twin nodes* and *piece*.
    folding        Points of a whole symmetric part, brought into its mesh. Defines *folding*.
    tensors        Algebra on stress tensors.

Cells and meshes
    shapes         Reference shapes and their Gauss rules. Defines *local coordinates*.
    cells          Cell types and their shape functions.
    mesh           Nodes and cells, with their Jacobians and neighbours. Defines *block*.
    nodal_values   Values inside cells, brought to the nodes.
    strain         Strain from displacements.

Finding the cell at a point
    locate         The search, and interpolation at the points that it finds.
    inverse_map    The local coordinates of a point in a given cell.
    boxes          A tree of bounding boxes.

The surface
    boundary       The outer faces and their normals.
    face_nodes     The geometry of each face at each of its nodes.
    loaded_faces   The rules that tell supports, loaded faces and cuts from free faces.
    surface        The free surface, with its inward directions and sharp corners.

Shells
    shells         What a field remembers of its shells, each of which is one solid cell through the wall.
    plates         A mid-surface, given its thickness. Defines *plate*.
    shell_surface  The free surface of shells.
    shell_strain   Whether the stress of shells agrees with their displacements.

New meshes from old ones
    patches        The cells around a place, as a mesh of their own. Defines *patch*.
    splitting      Cells halved along every edge.
    grafting       Halved cells, put back into the field.
    unfolding      A mesh mirrored, or revolved about its axis.
"""
