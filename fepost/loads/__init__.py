"""How the load cases of a part vary in time, and the stress cycles that follow from that."""
