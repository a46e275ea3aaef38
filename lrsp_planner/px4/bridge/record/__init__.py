"""These parts keep the day on disk, with the evidence of each delivery."""
