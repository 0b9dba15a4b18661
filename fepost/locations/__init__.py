"""Where a part is assessed: surface nodes, hot spots and weld seams, and which of them may not govern."""
