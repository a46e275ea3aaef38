"""Times, positions and quantities as people write them."""
