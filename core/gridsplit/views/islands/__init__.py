"""Zones that are cut off: the answer in words, charts, tables and on the map."""
