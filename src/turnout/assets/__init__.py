"""A study's assets: its statements and records, resolved against the network into an `Inventory`."""
