"""From each kind of input to the one `Network`."""
