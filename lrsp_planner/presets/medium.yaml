# A hexacopter of 15 kg that carries 5 kg.
# It is a class of aircraft, not a product, and no figure was measured: use your own before flying.
# Hover power is momentum theory for 6 rotors of 0.76 m in air of 1.0 kg/m3 (about 2,000 m up),
# at 55% overall efficiency. Cruise power is taken to be the same.
capacity_kg: 5
cruise_speed_mps: 15
climb_rate_mps: 3
descent_rate_mps: 2
endurance_s: 2700
battery:
  capacity_wh: 1350
  empty_mass_kg: 15
  hover_power_w: 1390
  cruise_power_w: 1390
  reserve: 0.2
  air_density_kg_m3: 1.0
