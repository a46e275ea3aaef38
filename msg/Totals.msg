# Sums over all sorties.

float64 distance_m      # m along the 3D paths
float64 flight_time_s   # s airborne
float64[<=1] energy_wh  # Wh; empty without a battery
float64 cost            # the objective plus dispatch and opening costs, in its unit (s, m or Wh)

float64[<=1] longest_diversion_s  # s, the longest of the sorties' ways down
