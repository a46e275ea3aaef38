# A no-fly zone: polygons, or a circle when it has no rings. A zone with several height bands
# is several zones with one id.

string AMSL="amsl"  # above mean sea level
string AGL="agl"    # above the ground below

string id                 # text
Ring[] rings              # outlines, each followed by its holes
float64 x                 # a circle's centre: m in the map frame, or as Mission.position_crs says
float64 y                 # likewise m, or as Mission.position_crs says
float64 radius_m          # m, a circle's radius; polygons are widened by it
float64[<=1] floor_m      # m; empty: from the ground
string floor_reference    # text, AMSL or AGL; needed with a floor
float64[<=1] ceiling_m    # m; empty: no top
string ceiling_reference  # text, AMSL or AGL; needed with a ceiling
Period[] closed           # when it is closed; empty: always
