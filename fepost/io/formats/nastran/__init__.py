"""Nastran results (.op2) and the decks (.bdf) that lie beside them."""
