# Who serves what and when: a plan without its geometry.

std_msgs/Header header       # as in the MissionPlan
UavSchedule[] schedules      # one per UAV
UnassignedTask[] unassigned  # tasks that no UAV serves
Totals totals                # sums over all sorties

float64[<=1] replanned_at_s  # s, as in the MissionPlan
string[] changes             # text: what the replan changed

ParkedUav[] parked           # the day's UAVs that have no sortie
CancelledSortie[] cancelled  # by any replan of the day
Notice[] notices             # of the last replan, the gravest first
