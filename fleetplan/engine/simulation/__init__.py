"""The simulator: one compiled kernel that follows a shop event by event.

`layout` declares the arrays, and `world` fills them from a shop. `events` changes them, by the
rules in `machines`, `posts` and `shelves`. `kernel` runs them on every core from a `start`.
`long_run` and `window` turn runs into figures.
"""
