"""S-N curves, mean-stress corrections and the other fatigue constants of a material."""
