"""Code_Aster and Salome results (.med, .rmed)."""
