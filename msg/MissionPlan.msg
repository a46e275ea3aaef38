# A verified plan, with the limits and zones that it was made for.

std_msgs/Header header       # stamp: when it was made; frame_id: the map frame
Georeference georeference    # where the map frame is on the Earth
Hub[] hubs                   # each sortie names its own
UavSchedule[] schedules      # one per UAV
Trajectory[] trajectories    # one per sortie
UnassignedTask[] unassigned  # tasks that no UAV serves
Totals totals                # sums over all sorties
string objective             # text: time, distance or energy
UavLimits uav                # with every value filled in
FleetLimits fleet            # with every value filled in
Zone[] zones                 # in the map frame
string start_time            # ISO 8601 time, or date and time, of t = 0; may be empty
string[] notes               # text: what was assumed, for the operator to read
Search search                # how the plan was found
string[] warnings            # text: those of the notes that need a look before flying
UavType[] uav_types          # empty unless the fleet is mixed; their limits then replace uav
Weather weather              # planned for, with a forecast's mean as readings; empty: still air

float64[<=1] replanned_at_s  # s from the start; all before it is history. Empty for a first plan
string[] changes             # text: what the replan changed
LandingSite[] landing_sites  # those that the ways down count on, in the map frame

# What the next replan needs, so send a plan back whole.
Task[] orders                # the tasks as they were known, in the map frame
bool has_orders              # flag: orders is complete, even if it is empty
string settings_digest       # text: a checksum of what it was made from and does not carry
Event[] events               # of the whole day, oldest first
ParkedUav[] parked           # the day's UAVs that have no sortie
CancelledSortie[] cancelled  # by any replan of the day
Notice[] notices             # of the last replan, the gravest first
