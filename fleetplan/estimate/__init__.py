"""Stoppages to rates, trends and the check against the record."""
