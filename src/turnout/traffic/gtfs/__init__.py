"""Puts a GTFS feed's trains on the tracks."""
