# Everything that a plan is made from. Whatever is left empty is taken from the node.

string name  # text, for the report

# Left untouched, the node's terrain is used, and the node's zones apply as well as those below.
ElevationMap terrain

# The coordinates of the tasks, zones and hub sites below. Empty is the terrain's map frame.
# With "EPSG:4326", x is longitude and y is latitude in degrees; any CRS that PROJ reads will do.
string position_crs

Task[] tasks  # the deliveries
Zone[] zones  # the no-fly zones

# One site fixes the hub, and several are candidates; z is not used. With none, the hub is the
# node's if the node's terrain is used and it has one. Otherwise the planner sites it.
geometry_msgs/Point[] hub_sites  # m in the map frame, or as position_crs says
bool auto_hub                    # flag: site the hub even if the node has one

string objective      # text: time (airborne, s), distance (m) or energy (Wh); empty: the node's
UavLimits uav         # the aircraft
FleetLimits fleet     # the fleet
SolverOptions solver  # the search
string start_time     # ISO 8601 time, or date and time, of t = 0; may be empty
string[] notes        # text for the operator, copied into the plan
string[] warnings     # text: what needs a look before flying, copied into the plan

HubOptions[<=1] hubs  # a network, in place of hub_sites and of all the node's hubs
UavType[] uav_types   # a mixed fleet, in place of the node's types
bool no_uav_types     # flag: every UAV is as uav says, even if the node has types
Weather weather       # laid over the node's, if the node's terrain is used
bool no_weather       # flag: leave the node's weather out

LandingSite[] landing_sites  # for emergencies, as well as the node's if its terrain is used
