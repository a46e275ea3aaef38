# With the sortie's own track, all that is needed to leave it at any point.

float64 longest_s       # s, the quickest way down from the worst point in the air
Diversion[] diversions  # the paths that leave the track
# Rows of t, x, y and spread, end to end; none in still air. On the stretch that ends at t, the
# expected wind is within the spread of (x, y).
float64[] winds         # s and m/s
bool onward_only        # flag: after a replan, the track behind may no longer be safe
