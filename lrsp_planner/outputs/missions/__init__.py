"""From a sortie to the items that PX4 flies. Nothing here imports pymavlink."""
