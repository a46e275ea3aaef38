# One task served, or one part of it. Times count from the start of the mission.

string task                     # text, the task's id
float64 arrival_s               # s
float64 start_s                 # s, service starts
float64 departure_s             # s
float64[<=1] load_kg            # kg still aboard on departure
float64[<=1] charge_wh          # Wh left on departure; empty without a battery
float64[<=1] demand_kg          # kg of a split task that arrive here; empty: all of the task
float64 pickup_kg               # kg taken aboard
float64[<=1] delivery_height_m  # m above the ground; empty: the UAV's
