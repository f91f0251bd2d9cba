"""Tours: a wide conjunction of visits as a routing problem, with the other parts as constraints."""
