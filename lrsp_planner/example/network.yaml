# The same morning from two of three hubs, in a west wind.
# The orders, zones, sites and wind are invented.
version: 1
name: Jacksboro network
terrain: jacksboro.tif
tasks: jacksboro_orders.csv
start_time: "08:00"
weather:
  wind: {speed_mps: 3, from_deg: 250, height_m: 10}   # a reading over open ground
  wind_error_mps: 2
hubs:
  max: 2
  opening_cost: 600         # in seconds of flight
  sites:
    - {id: West, lat: 36.3196, lon: -84.2525}
    - {id: East, lat: 36.3080, lon: -84.1967}
    - {id: South, lat: 36.2676, lon: -84.2375}
no_fly_zones:
  - id: Quarry
    circle: {lat: 36.3290, lon: -84.2180, radius_m: 900}
  - id: Helicopter lift
    circle: {lat: 36.3000, lon: -84.2850, radius_m: 700}
    from_s: 1800
    until_s: 3000
uav:
  preset: medium
  delivery_height_m: 15
  delivery_method: winch
fleet:
  max_uavs: 3
  dispatch_cost: 300
  window_margin_s: 30
