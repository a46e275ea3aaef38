"""Pads, times and detours that keep UAVs apart, and out of closed zones: the paper's F_space."""
