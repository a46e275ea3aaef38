# A stored network, whose plan has version 2. Never edit it: every later release must open it.
version: 1
terrain: {file: ../v1/terrain.asc, crs: "EPSG:32632"}
tasks:
  - {id: hut, x: 641300, y: 5195900, demand_kg: 6, split: "yes", hub: east, service_s: 30}
  - {id: mill, x: 640300, y: 5195300, demand_kg: 1, pickup_kg: 1.5, release_s: 200, hub: west}
  - {id: farm, x: 641200, y: 5195250, demand_kg: 2, delivery_height_m: 0, urgent: "yes"}
hubs:
  max: 2
  opening_cost: 100
  sites:
    - {id: east, x: 641100, y: 5195500, capacity_kg: 20}
    - {id: west, x: 640500, y: 5195400}
no_fly_zones:
  - {id: blast, circle: {x: 641200, y: 5195700, radius_m: 60}, from_s: 300, until_s: 900}
uav: {cruise_speed_mps: 12, min_clearance_m: 25, max_height_agl_m: 110, delivery_height_m: 10}
uav_types:
  - {id: small, capacity_kg: 2, count: 1, dispatch_cost: 20}
  - id: large
    capacity_kg: 4
    count: 1
    hub: east
    battery: {capacity_wh: 600, empty_mass_kg: 10, hover_power_w: 1200, cruise_power_w: 1100, idle_power_w: 40}
weather: {wind: {speed_mps: 3, from_deg: 250}, wind_error_mps: 1}
fleet: {separation_m: 20, turnaround_s: 120, max_wait_s: 60, window_margin_s: 30, end_s: 3600}
solver: {effort: 0.3}
