# The fleet, as the bridge or the playback sees it.

string NO_PLAN=no_plan    # none has come, or the last one can't be flown
string STANDBY=standby    # waiting for start
string RUNNING=running    # started
string PAUSED=paused      # UAVs hover, and none launches
string ABORTING=aborting  # UAVs fly home, and none launches
string FINISHED=finished  # every UAV is done or has failed
string PAUSING=pausing    # told to pause, and a UAV is not yet known to hover

std_msgs/Header header    # time of this report, and the map frame
string state              # text, one of the constants
string message            # text: why a plan is refused, or warnings about it
VehicleStatus[] vehicles  # list, in the plan's order

float64 replan_at_s  # s, the time that states is for: a little ahead; 0 while no day has begun
UavState[] states    # list, each UAV as it will then be
