# One kind of UAV in a mixed fleet.

string id                   # text, unique in the mission
uint32[<=1] count           # count at hand, which may be 0; empty: no limit
float64[<=1] dispatch_cost  # per UAV used, in the objective's unit (s, m or Wh); empty: the fleet's
string hub                  # text, the id of the listed site that they all fly from; empty: any
UavLimits uav               # laid over the mission's uav; in a plan, with every value filled in
