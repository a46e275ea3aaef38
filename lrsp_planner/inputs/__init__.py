"""Readers: the scenario file, and the terrain, orders and zones that it names."""
