"""The reader of GTFS feeds: `feed` joins what the other modules read of each table."""
