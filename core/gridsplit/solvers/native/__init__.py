"""Search over zone labels directly: multilevel annealing inside an evolving population."""
