"""Makes a StressField of what a reader returned."""
