# The wind on a grid. It is unknown where it is NaN, and beyond the grid.

float64[] times_s       # s from the start of the mission, rising
float64[] heights_m     # m above the ground, rising
uint32 columns          # count of cells in a row
uint32 rows             # count of rows
float64[] velocity_mps  # m/s, indexed [time][height][row][column][to true east, to true north]
float64[] cell_map      # cells per m^(i+j), as in ElevationMap; empty: one cell covers all
float64[<=1] until_s    # s, when it ends; empty: the last wind holds on
bool follows_terrain    # flag: the hills have shaped it already, so the planner does not
