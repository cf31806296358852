"""How many repair posts a fleet needs."""

__version__ = "1.0.0"
