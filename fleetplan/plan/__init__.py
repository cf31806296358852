"""The search over posts, spares and shifts, its sensitivity and its confidence."""
