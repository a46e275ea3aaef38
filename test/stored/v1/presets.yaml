# Never edit it: the first release planned presets.json from it, with its own presets and defaults.
terrain: {file: terrain.asc, crs: "EPSG:32632"}
tasks: orders.csv
start_time: "09:00"
hub: {x: 640800, y: 5195500}
uav: {preset: medium, delivery_height_m: 10, handling: {}}
solver: {effort: 0.1}
