# A path from a sortie's track to the ground.

float64 leaves_s      # s from the start of the mission, when the sortie passes its first point
string to             # text, the id of a hub or a landing site
float64[] trajectory  # rows of t, x, y, z, end to end: s from 0 in still air, and m
float64[] winds       # as in WaysDown, by its own times: s and m/s
