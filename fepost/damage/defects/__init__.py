"""The fatigue limit of a casting, from the largest defect that it is likely to hold."""
