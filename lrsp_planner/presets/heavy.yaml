# A cargo multirotor of 65 kg that carries 30 kg.
# It is a class of aircraft, not a product, and no figure was measured: use your own before flying.
# Hover power is momentum theory for 4 discs of 1.38 m in air of 1.0 kg/m3 (about 2,000 m up),
# at 55% overall efficiency. Cruise power is taken to be the same.
capacity_kg: 30
cruise_speed_mps: 15
climb_rate_mps: 3
descent_rate_mps: 3
endurance_s: 1400
battery:
  capacity_wh: 4000
  empty_mass_kg: 65
  hover_power_w: 8460
  cruise_power_w: 8460
  reserve: 0.2
  air_density_kg_m3: 1.0
