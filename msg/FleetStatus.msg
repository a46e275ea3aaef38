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

string CODE_PLAN_REFUSED=plan_refused      # the last plan can't be flown
string CODE_PLAN_WAITS=plan_waits          # a new plan waits for this one to end
string CODE_PLAN_WARNING=plan_warning      # the plan is flown, with a warning
string CODE_REPLAN_REFUSED=replan_refused  # the plan before it goes on
string CODE_NEEDS_REPLAN=needs_replan      # only a replan can deliver some orders
string CODE_RESTARTED=restarted            # the day was taken up from the journal
string CODE_NEEDS_RESUME=needs_resume      # nothing launches before the resume service
string CODE_JOURNAL_FAULT=journal_fault    # the journal can't be written
string CODE_LINK_DOWN=link_down            # a link is down, and is tried again

string[] codes  # text, a CODE_ constant for each reason in message; later releases may add more
