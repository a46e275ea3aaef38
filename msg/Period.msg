# A stretch of time, counted from the start of the mission.

float64 from_s   # s; or -inf
float64 until_s  # s; or inf
