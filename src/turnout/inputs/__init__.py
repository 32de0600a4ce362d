"""Readers of what users and services supply."""
