"""The best heights along a given track."""
