"""These parts decide. They send nothing, write nothing and remember nothing."""
