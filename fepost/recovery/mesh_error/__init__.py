"""How far the mesh leaves a recovered stress from its true value."""
