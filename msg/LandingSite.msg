# A place to land in an emergency.

string id       # text, unique in the mission
float64 x       # m in the map frame, or as Mission.position_crs says
float64 y       # likewise m, or as Mission.position_crs says
float64[<=1] z  # m above mean sea level: the ground, which a plan fills in
