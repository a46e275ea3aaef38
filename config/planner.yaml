# The planner node's parameters, at their defaults. Copy this file and pass it as params_file:=.
# A value given here overrides the scenario's, so with a scenario keep only what should.
# .inf is no limit.
/**/planner:
  ros__parameters:
    # A scenario file: the node's terrain, zones, hub and settings
    scenario: ""
    plan_on_start: true                 # Plan and publish the scenario's own tasks at the start
    terrain_file: ""                    # A raster for the node's terrain, in place of a scenario
    grid_map_topic: ""                  # A grid_map_msgs/GridMap topic, in place of either file
    grid_map_layer: "elevation"         # Its layer of heights in m above mean sea level
    grid_map_crs: ""                    # The metric CRS that the grid map's frame lies in, if any
    grid_map_origin: [0.0, 0.0]         # That frame's origin in the CRS, in m
    frame_id: "map"                     # The name of the map frame; a grid map brings its own
    # Where each plan is saved with its exports; empty saves none
    output_folder: ""
    restore_plan: true                  # Publish the output folder's last plan at the start
    queue_depth: 8                      # Requests that may wait behind the one being planned
    threads: 0                          # Threads for planning; 0 is one per core

    # The rest fill in what a request leaves out, and can be changed while the node runs.
    objective: time                     # time, distance or energy
    uav:
      capacity_kg: 2.0                  # Greatest load
      cruise_speed_mps: 10.0            # Speed along the 3D path
      climb_rate_mps: 2.0               # Fastest climb
      descent_rate_mps: 1.5             # Fastest descent
      max_pitch_deg: .inf               # Steepest flight-path angle, up or down
      min_clearance_m: 30.0             # Least height above the ground in cruise
      max_height_agl_m: 120.0           # Greatest height above the ground
      # Kept from zones; the clearance holds over all ground within it
      horizontal_margin_m: 10.0
      delivery_height_m: 0.0            # 0 lands at each stop; above 0 hovers
      # How a parcel leaves: land, winch or drop; auto lands or drops, and plans no time for it
      delivery_method: auto
      gripper_s: 3.5                    # For the gripper or the hook to let a parcel go
      winch_speed_mps: 0.5              # Of the line, down and up
      endurance_s: 1200.0               # Airborne time per sortie
      max_landing_slope_deg: .inf       # Steepest ground at a stop where it lands
      max_airspeed_mps: .inf            # Fastest through the air, with the wind's error added
      max_wind_mps: .inf                # Strongest wind to fly in, with its error added
      max_ground_speed_mps: .inf        # Fastest over the ground
      ceiling_m: .inf                   # Greatest height above mean sea level
      bring_back: false                 # Each sortie keeps its reserve even if no parcel leaves
      # Absent until one of its values is set.
      # battery:
      #   capacity_wh:                  # Energy in a full battery
      #   empty_mass_kg:                # Take-off mass with battery and no load
      #   hover_power_w:                # Power in a hover with no load
      #   cruise_power_w:               # Power in level cruise with no load
      #   reserve: 0.2                  # Fraction of the battery that is never used
      #   climb_efficiency: 0.5         # Fraction of the extra climb power that becomes height
      #   idle_power_w: 0.0             # Power while it stands switched on at a stop
      #   air_density_kg_m3:            # The air in which these powers hold
      # Absent until one of its values is set.
      # handling:
      #   track_error_m: 3.0            # How far the UAV strays sideways from its path
      #   height_error_m: 4.0           # How far it strays above or below its path
      #   acceleration_mps2: 3.0        # Horizontal acceleration and braking (MPC_ACC_HOR)
      #   acceptance_radius_m: 2.0      # A waypoint counts as reached this near
      #   waypoint_spacing_m: 30.0      # Waypoints closer than this slow the UAV, and are thinned
      #   take_off_s: 8.0               # From arming until the climb is under way
      #   landing_s: 13.0               # What the slow last metres add to a descent
      #   max_mission_items: 500        # Mission items that the autopilot holds
    fleet:
      max_uavs: .inf                    # UAVs at hand
      dispatch_cost: 0.0                # Cost per UAV used, in the objective's unit
      separation_m: 20.0                # Kept between airborne UAVs; 0 turns it off
      # Separation holds while one UAV runs this much early or late on another
      time_buffer_s: 10.0
      turnaround_s: 300.0               # On the ground between two sorties
      # Longest wait at a stop; auto passes 15 minutes only to serve more orders
      max_wait_s: auto
      # Service is planned to start this long before a window closes
      window_margin_s: 0.0
      end_s: .inf                       # All UAVs have landed by then
      max_diversion_s: .inf             # Longest flight from any point to a hub or a landing site
    solver:
      algorithm: "iwoa-ialns"           # woa-alns is the paper's baseline
      seed: 0                           # The same seed gives the same plan
      effort: 1.0                       # Scales every search budget
      time_limit_s: .inf                # Cuts the search short
      # without: [annealing]            # Improvements to switch off, for experiments
      siting:
        candidates: 8                   # Hub sites to compare, by planning the day from each
        max_slope_deg: 15.0             # Steepest ground for a hub or a pad
        length_weight: 1.0              # Weight of the mean distance to the orders
        elevation_weight: 1.0           # Weight of the site's height
        build_weight: 1.0               # Weight of the building cost
        transport_weight: 1.0           # Weight of each order's load times its distance
        min_build_cost: 0.0             # Building cost at the centre of the area
        max_build_cost: 1.0             # Building cost at its corners
      path_weights:
        height: 0.0                     # Dislike of flying high above the ground
        pitch: 0.0                      # Dislike of steep flight
        threat: 0.0                     # Dislike of flying close to a zone
