# How many UAVs there are, and how they share the air. Each value is optional, as in UavLimits.

uint32 UNLIMITED=4294967295  # for max_uavs

uint32[<=1] max_uavs          # count of UAVs at hand; or UNLIMITED
float64[<=1] dispatch_cost    # per UAV used, in the objective's unit (s, m or Wh)
float64[<=1] separation_m     # m between airborne UAVs; 0 turns it off
float64[<=1] time_buffer_s    # s that one UAV may run early or late on another, still separated
float64[<=1] turnaround_s     # s on the ground between two sorties
float64[<=1] max_wait_s       # s at one stop, beyond its service; or inf, or AUTO
float64[<=1] window_margin_s  # s before its window closes that a service is planned to start
float64[<=1] end_s            # s, all UAVs have landed by then; or inf

float64 AUTO=-1.0  # for max_wait_s: over 15 minutes only where that serves more tasks

float64[<=1] max_diversion_s  # s, the longest way to a hub or a landing site; or inf
