"""The steps of the one reader: bytes, then tables of text, then substations, links and surplus."""
