# A quadcopter of 6 kg that carries 2 kg.
# It is a class of aircraft, not a product, and no figure was measured: use your own before flying.
# Hover power is momentum theory for 4 rotors of 0.53 m in air of 1.0 kg/m3 (about 2,000 m up),
# at 55% overall efficiency. Cruise power is taken to be the same.
capacity_kg: 2
cruise_speed_mps: 12
climb_rate_mps: 3
descent_rate_mps: 2
endurance_s: 2400
battery:
  capacity_wh: 520
  empty_mass_kg: 6
  hover_power_w: 620
  cruise_power_w: 620
  reserve: 0.2
  air_density_kg_m3: 1.0
