"""Work that is added to a running mission, or dropped from it."""
