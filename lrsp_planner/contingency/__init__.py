"""The ways down from a sortie, measured from the plan alone. Nothing here searches."""
