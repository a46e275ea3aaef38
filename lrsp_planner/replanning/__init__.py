"""A day that is under way: keep its past, and change as little as possible of the rest."""
