# A place where a hub may open.

string id                  # text, unique in the mission
float64 x                  # m in the map frame, or as Mission.position_crs says
float64 y                  # likewise m, or as Mission.position_crs says
float64[<=1] opening_cost  # in the objective's unit (s, m or Wh); empty: that of HubOptions
float64[<=1] capacity_kg   # kg that it can send out in the day; empty: no limit
