"""These parts take each UAV through its stages, and act on the policy's decisions."""
