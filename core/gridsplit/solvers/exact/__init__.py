"""The exact solver: a good start, a lower bound, and a search that closes the gap."""
