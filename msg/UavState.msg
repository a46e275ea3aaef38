# How one UAV differs from its plan at the time of a replan. What is left empty is as planned.

string id                          # text, its id in the plan
bool grounded                      # flag: it launches no more
float64 ready_s                    # s from the start of the mission: it launches no sooner
uint32[<=1] sorties_begun          # count of the sorties that it has launched
float64[<=1] progress_s            # s, the planned time of the point that it has reached
geometry_msgs/Point[<=1] position  # m, always in the map frame
float64[<=1] charge_wh             # Wh in its battery
string[] undelivered               # ids of tasks whose stops are behind it, but not their parcels
bool recalled                      # flag: it comes home with no more stops
float64[<=1] took_off_s            # s, the real take-off of the last sortie that it has begun
bool landed                        # flag: that sortie ended early, at position or else on its pad
bool in_order                      # flag: its parcels can leave only in the order of their loading
bool released                      # flag: it is no longer grounded or late
