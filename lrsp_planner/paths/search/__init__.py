"""The lattice search over the terrain, and the leg matrix that it gives."""
