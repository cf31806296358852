"""A fleet to its performance."""
