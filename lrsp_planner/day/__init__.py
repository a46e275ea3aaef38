"""A day under way: its events, where they leave each UAV, and what a replan tells the crews."""
