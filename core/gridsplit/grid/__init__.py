"""Grids, their files and their surplus."""
