# Data-sheet figures for the energy model. Each is optional, as in UavLimits.

float64[<=1] capacity_wh        # Wh in a full battery
float64[<=1] empty_mass_kg      # kg at take-off, with battery and no load
float64[<=1] hover_power_w      # W in a hover with no load
float64[<=1] cruise_power_w     # W in level cruise with no load
float64[<=1] reserve            # fraction of the battery that is never used
float64[<=1] climb_efficiency   # fraction of the extra climb power that becomes height
float64[<=1] idle_power_w       # W while it stands switched on at a stop
float64[<=1] air_density_kg_m3  # kg per cubic m of the air in which the powers hold; or ANY_AIR

float64 ANY_AIR=0.0  # for air_density_kg_m3: the powers are not corrected for thin air
