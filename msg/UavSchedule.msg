# One UAV's day.

string id                # text
geometry_msgs/Point pad  # m, map frame: where it stands between sorties
Sortie[] sorties         # in the order flown
string type              # text, the id of one of the plan's uav_types; empty without them
