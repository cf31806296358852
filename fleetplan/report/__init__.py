"""Results to one neutral report, and one renderer for each format."""
