# One reading of the wind.

float64 speed_mps      # m/s
float64 from_deg       # degrees, where it blows from: 0 is true north, and 90 east
float64[<=1] height_m  # m above open level ground; empty: the same everywhere, at every height
float64 time_s         # s from the start of the mission
