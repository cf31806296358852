"""Frozen, self-checking inputs, with their units and errors."""
