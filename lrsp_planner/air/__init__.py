"""The wind over the terrain, the density of the air, and what they cost a flight."""
