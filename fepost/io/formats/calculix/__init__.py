"""CalculiX results (.frd) and the decks (.inp) that lie beside them."""
