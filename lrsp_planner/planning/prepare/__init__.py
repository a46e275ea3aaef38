"""What there is to plan: the past, the visits, their windows, and each type's legs."""
