"""The dashboard's state: a visitor's grid and settings, and the opening comparison."""
