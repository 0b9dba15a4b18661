"""A field to numbers: hot spots, focus paths, means, weld stresses and control volumes. No materials."""
