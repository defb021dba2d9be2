"""The problem, its one judge, and its QUBO, CQM and DQM forms."""
