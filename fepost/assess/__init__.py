"""Numbers to life. No meshes and no files."""
