# A UAV of the day that has no sortie.

string id    # text
string hub   # text, its hub's id
float64 x    # m, map frame: its pad
float64 y    # m, map frame
float64 z    # m above mean sea level
string type  # text, the id of one of the plan's uav_types; empty without them
