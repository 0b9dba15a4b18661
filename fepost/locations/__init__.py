"""Where a part is assessed, and which of those places may not govern its verdict.

=================  =====================================================================
`locations`        `Locations`: the surface nodes from which notches are assessed
`exclusions`       Every rule that keeps a location or a peak from governing, with its evidence
`hot_spots`        The distinct stress peaks of one field, found with `peaks` and `surface_links`
`points`           Brings a typed point onto the mesh
`regions`          Boxes and spheres that limit a search
`seams`            Finds weld toes and roots, and sets stations along them
=================  =====================================================================
"""
