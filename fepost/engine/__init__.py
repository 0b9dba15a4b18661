"""Assesses every site of a part under any load, and ranks them."""
