# A parcel that a sortie brings back.

string task        # text, the task's id
float64 demand_kg  # kg
