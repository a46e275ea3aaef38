# One delivery, pick-up or both. Times count from the start of the mission.

string id              # text, unique in the mission
float64 x              # m in the map frame, or as Mission.position_crs says
float64 y              # likewise m, or as Mission.position_crs says
float64 demand_kg      # kg
float64 earliest_s     # s, service starts no sooner
float64[<=1] latest_s  # s, service starts no later; empty: no deadline
float64 service_s      # s spent at the task
float64 priority 1.0   # no unit: the task's worth when not all can be served

float64 pickup_kg               # kg carried from the task to the hub
float64 release_s               # s, its sortie takes off no sooner
string hub                      # text, the id of the only listed site that stocks it; empty: any
float64[<=1] delivery_height_m  # m above the ground, and 0 lands; empty: the UAV's
bool urgent                     # flag: as early as possible, before cost
bool split                      # flag: it may arrive in parts; all of it arrives, or none

Detail[] details  # text for the crew's sheet; it does not change the plan
