"""The simulator: one compiled kernel that follows a shop event by event.

`world` lays a shop out as arrays, `events` changes them, and `kernel` runs them on every core.
`long_run` and `window` turn runs into figures.
"""
