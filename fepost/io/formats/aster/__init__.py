"""Code_Aster and Salome results (.med, .rmed).

`med` is the reader, and `med_shells` gives it the stress, the thickness and the axes of Code_Aster's shells.
"""
