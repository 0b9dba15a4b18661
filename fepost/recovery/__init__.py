"""Stress recovery: from the stresses at the nodes to the stress that a method assesses at each location."""
