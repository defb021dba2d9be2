"""The `gridsplit` command."""
