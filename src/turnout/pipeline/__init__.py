"""What the workflow needs around the library: the plan of a study, its checks, its jobs and its audit trail."""
