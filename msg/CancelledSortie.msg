# A sortie that will not be flown.

string id               # text, which is never used again
string uav              # text, its UAV's id
string hub              # text, its hub's id
float64 take_off_s      # s from the start of the mission, as it was planned
float64 cancelled_at_s  # s, the time of the replan that cancelled it
string[] tasks          # text, the ids of the tasks that it was to serve
