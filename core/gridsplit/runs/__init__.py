"""Background jobs and the store that keeps their results."""
