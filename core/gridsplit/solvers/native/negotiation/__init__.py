"""Annealing in which connected zones may overlap for a while, at a price."""
