"""A sortie's times, loads and limits, and when a UAV is next ready."""
