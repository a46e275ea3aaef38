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
