"""What a record shows with no model: periods, machines, causes, repeats, workload."""
