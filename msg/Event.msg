# Something that became known during the day.

string id             # text, unique in the day
string kind           # text, such as ground, late, release or new_order; later releases may add more
float64 at_s          # s from the start of the mission
string uav            # text, the id of the UAV that it is about, if any
string task           # text, likewise of the task
string zone           # text, likewise of the zone
float64[<=1] ready_s  # s from the start of the mission: a late UAV launches no sooner
