"""The sizes past which fleetplan refuses."""

IDENTICAL_MACHINES = 1_000_000
DETAILED_MACHINES = 5_000  # in a mixed fleet, a forecast or a simulation
CREWS = 50  # in a shop
SHIFTS = 100  # in a shop
JOBS = 200  # in a fleet
PARTS = 200  # in a shop
STOCK = 1_000_000  # of one part
FLEETS = 10_000
TRIES = 20
CLOSURES = 1_000
FILE_BYTES = 200 * 10**6
FILE_TOO_LARGE = f"The file is larger than the limit of {FILE_BYTES // 10**6} MB. Split it."
UNPACKED_BYTES = 2 * 10**9
ROWS = 2_000_000
CELLS = 60_000_000  # in the rectangle from A1 to a sheet's last cell
STATES = 2_000
EVENTS = 2_000
CURVE_POINTS = 10_000
CURVE_CELLS = 2_000_000  # points x states
SIMULATED_FAILURES = 200_000_000  # where a run stops short of its precision
FAILURES_ASKED_FOR = 10_000_000_000
