# What every UAV of the fleet keeps to.
# Each value is a list of at most one. Empty takes the node's parameter of the same name, so a
# field that is left alone never loosens a limit. [inf] is no limit, where the comment offers it.

float64[<=1] capacity_kg          # kg, greatest load; or inf
float64[<=1] cruise_speed_mps     # m/s through the air, along the 3D path
float64[<=1] climb_rate_mps       # m/s; or inf
float64[<=1] descent_rate_mps     # m/s; or inf
float64[<=1] max_pitch_deg        # degrees, steepest flight-path angle up or down; or inf
float64[<=1] min_clearance_m      # m above the ground in cruise
float64[<=1] max_height_agl_m     # m above the ground; or inf
float64[<=1] horizontal_margin_m  # m kept from zones; the clearance holds over all ground within it
float64[<=1] delivery_height_m    # m above the ground; 0 lands, above 0 hovers
float64[<=1] endurance_s          # s airborne per sortie; or inf
Battery battery                   # laid over the node's uav.battery.*
bool no_battery                   # flag: plan with no energy model, even if the node has one
Setting[] handling                # an autopilot's allowances, laid over the node's uav.handling.*
bool no_handling                  # flag: plan with no allowances, even if the node has them
string delivery_method            # text: how a parcel leaves: auto, land, winch or drop
float64[<=1] gripper_s            # s for the gripper or the hook to let a parcel go
float64[<=1] winch_speed_mps      # m/s of the line, down and up

float64[<=1] max_landing_slope_deg  # degrees, steepest ground at a stop where it lands; or inf
float64[<=1] max_airspeed_mps       # m/s through the air, with the wind's error added; or inf
float64[<=1] max_wind_mps           # m/s of wind, with its error added; or inf
float64[<=1] max_ground_speed_mps   # m/s over the ground; or inf
float64[<=1] ceiling_m              # m above mean sea level; or inf

bool[<=1] bring_back  # flag: each sortie keeps its reserve even if no parcel leaves
