# The air that the day is flown in. Each value is optional, as in UavLimits.

Wind[] wind                  # readings; between two, the wind changes evenly
Forecast[<=1] forecast       # in place of the readings
float64[<=1] wind_error_mps  # m/s: the true wind lies within this much of the expected
float64[<=1] temperature_c   # degrees Celsius
