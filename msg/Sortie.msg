# One flight from the pad and back. Times count from the start of the mission.

string hub                   # text, the hub's id
float64 takeoff_s            # s
float64 landing_s            # s
Stop[] stops                 # in the order flown
float64 distance_m           # m along the 3D path
float64 flight_time_s        # s airborne
float64 load_kg              # kg at take-off
float64[<=1] energy_wh       # Wh used; empty without a battery
float64[<=1] wind_limit_mps  # m/s of steady wind up to which it keeps its reserve
Parcel[] returned            # aboard from take-off to landing, after a replan
float64 extra_wh             # Wh used before a replan, beyond what the model gives
WaysDown[<=1] ways_down      # how to leave it in an emergency

string GIVES_UP_END_OF_DAY=end_s           # it lands after fleet.end_s
string GIVES_UP_RESERVE=reserve            # it uses some of its battery's reserve
string GIVES_UP_ENDURANCE=endurance        # it is airborne for longer than uav.endurance_s
string GIVES_UP_WIND_LIMIT=wind_limit      # it flies in more wind than its limits allow
string GIVES_UP_ZONE=zone                  # it is in a zone that closed round it
string GIVES_UP_LANDING_SITE=landing_site  # it comes down on ground that nobody has chosen
string GIVES_UP_SEPARATION=separation      # it was already too near to another UAV

string id           # text, its name all day; empty: the UAV's id, "_" and its number from 1
uint32 revision     # count, which rises when its path, stops or load change; 0 is read as 1
string lands_at     # text, the id of the landing site or other hub where a diverted sortie ends
string[] emergency  # text, a GIVES_UP_ constant for each rule that it can't keep
