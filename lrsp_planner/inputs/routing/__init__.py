"""Routing instances in the VRPLIB, Solomon and location-routing formats."""
