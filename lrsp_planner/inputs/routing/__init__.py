"""Routing instances in the VRPLIB and Solomon formats."""
