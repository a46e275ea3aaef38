"""IWOA on one leg: the track that is cheapest to fly."""
