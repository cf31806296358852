"""The one path of every run: read, find the rates, answer, report."""
