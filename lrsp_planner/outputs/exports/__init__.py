"""The plan in the forms that other tools and people read."""

GENERATOR = "lrsp_planner"  # in the first bytes of each routes.* file: it is not the user's own
