"""One renderer for each format. None of them computes."""
