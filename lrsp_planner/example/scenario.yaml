# A morning's deliveries in the Cumberland Mountains near Jacksboro, Tennessee.
# The terrain is the USGS elevation grid that matplotlib ships. Orders and zones are invented.
version: 1
name: Jacksboro
terrain: jacksboro.tif
tasks: jacksboro_orders.csv
start_time: "08:00"
hub: auto
objective: time
no_fly_zones:
  - id: Quarry
    circle: {lat: 36.3290, lon: -84.2180, radius_m: 900}
  - id: Nesting cliffs
    polygon:
      - {lat: 36.3290, lon: -84.2900}
      - {lat: 36.3270, lon: -84.2660}
      - {lat: 36.3080, lon: -84.2620}
      - {lat: 36.3060, lon: -84.2880}
      - {lat: 36.3120, lon: -84.2890}
      - {lat: 36.3135, lon: -84.2720}
      - {lat: 36.3215, lon: -84.2740}
      - {lat: 36.3225, lon: -84.2900}
uav:
  preset: medium            # brings the battery figures
  capacity_kg: 5
  cruise_speed_mps: 15
  climb_rate_mps: 3
  descent_rate_mps: 2
  min_clearance_m: 30
  max_height_agl_m: 120
  horizontal_margin_m: 10
  delivery_height_m: 15     # hovers at each stop; 0 lands
  endurance_s: 2700
fleet:
  max_uavs: 3
  separation_m: 20
  turnaround_s: 300
