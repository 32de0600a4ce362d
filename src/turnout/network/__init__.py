"""Stations, tracks, itineraries and routes."""
