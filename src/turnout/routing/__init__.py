"""Where traffic can run: services and legs, their feasible routes, and the usual one."""
