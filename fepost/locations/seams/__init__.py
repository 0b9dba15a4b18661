"""Finds weld seams on a part's surface, and reads their stresses."""
