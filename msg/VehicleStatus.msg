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

string CODE_NEEDS_START=needs_start          # it waits for the start service
string CODE_NEEDS_RESUME=needs_resume        # it waits for the resume service
string CODE_NEEDS_PILOT=needs_pilot          # a pilot should take over
string CODE_NEEDS_REPLAN=needs_replan        # only a replan lets it go on
string CODE_PAUSED=paused                    # the fleet is paused
string CODE_ABORTED=aborted                  # the day was aborted
string CODE_RECALLED=recalled                # by the operator, or for its battery
string CODE_REPLANNED=replanned              # it stops to take a replan
string CODE_RESTARTED=restarted              # the bridge was restarted
string CODE_NOT_HEARD=not_heard              # nothing comes from it
string CODE_NO_POSITION=no_position          # it is heard, with no position
string CODE_NO_ANSWER=no_answer              # it does not answer a request
string CODE_WRONG_SET_UP=wrong_set_up        # its firmware, a parameter or its equipment
string CODE_OFF_PAD=off_pad                  # it stands off its pad, or at another altitude
string CODE_UPLOAD_FAILED=upload_failed      # a mission or a geofence was not stored
string CODE_REFUSED=refused                  # it refuses an order
string CODE_LOW_CHARGE=low_charge            # its battery won't last the sortie
string CODE_CHARGE_UNKNOWN=charge_unknown    # it reports no charge
string CODE_WRONG_LOAD=wrong_load            # its parcels may not be the plan's
string CODE_NOT_YET_DUE=not_yet_due          # it waits for its launch time
string CODE_LAUNCH_MISSED=launch_missed      # its launch time has passed
string CODE_GIVING_WAY=giving_way            # to another UAV
string CODE_ZONE_AHEAD=zone_ahead            # a zone closes its way
string CODE_IN_CLOSED_ZONE=in_closed_zone    # it is in a closed zone, or its margin
string CODE_OFF_PATH=off_path                # it is more than 8 m off its path
string CODE_OLD_MISSION=old_mission          # it has not taken the mission that is wanted
string CODE_DIVERTED=diverted                # it lands at another hub or a landing site
string CODE_LINE_OUT=line_out                # its winch's line is still out
string CODE_READING_MISSION=reading_mission  # the bridge reads which mission it holds
string CODE_FOREIGN_MISSION=foreign_mission  # its mission is not the bridge's
string CODE_TAKEN_OVER=taken_over            # a pilot or another ground station has it
string CODE_FAILSAFE=failsafe                # a PX4 failsafe has it
string CODE_SORTIE_TROUBLE=sortie_trouble    # a sortie did not go as planned
string CODE_NOT_DELIVERED=not_delivered      # its day ended with orders not delivered
string CODE_UNCONFIRMED=unconfirmed          # its day ended with orders unconfirmed
string CODE_JOURNAL_FAULT=journal_fault      # the journal can't be written
string CODE_EMERGENCY=emergency              # its sortie gives up a flight rule

string[] codes  # text, a CODE_ constant for each reason in message; later releases may add more

string sortie_id  # text, the id of the sortie being prepared or flown
