# One UAV, as the bridge or the playback sees it.

string CONNECTING=connecting  # not heard yet
string LOADING=loading        # being checked and given its mission
string BLOCKED=blocked        # a fault on the ground, which is tried again
string READY=ready            # on its pad, with its mission read back
string LAUNCHING=launching    # being armed
string FLYING=flying          # on its sortie, stops included
string HOLDING=holding        # hovering: paused, or giving way
string RETURNING=returning    # flying home after an abort
string MANUAL=manual          # a pilot or a failsafe has taken over
string SILENT=silent          # no longer heard
string DONE=done              # disarmed on its pad, with nothing left to fly
string FAILED=failed          # its day has ended, and not as planned or ordered

string uav                    # text, its id in the plan
uint8 system_id               # MAVLink system id; 0 in a playback
string state                  # text, one of the constants
string message                # text, the reason for the state
uint32 sortie                 # count from 1, the sortie being prepared or flown
uint32 sortie_count           # count
float64 time_s                # s from the start of the mission, by this vehicle's clock
float64 progress              # fraction of this sortie, from 0 to 1
float64 lateness_s            # s behind the plan; negative is early
string[] delivered            # text, the ids of the tasks whose release the vehicle reported
geometry_msgs/Pose[<=1] pose  # m in the map frame; empty until it is first heard
string[] not_delivered        # text, the ids of the tasks that it passed or gave up, with no release
string[] unconfirmed          # text, the ids of the tasks that it may or may not have released
string failsafe               # text, the cause of the PX4 failsafe in this sortie; empty for none
