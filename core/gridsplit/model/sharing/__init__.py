"""The flows over cut edges that ease the limit k."""
