# A network of hubs. The planner opens some of the sites, or finds its own if none is listed.

# Empty lets it open any of the listed sites, or one site of its own.
uint32[<=1] max               # count of hubs that may be used; or FleetLimits.UNLIMITED
float64[<=1] opening_cost     # per hub used, in the objective's unit (s, m or Wh); empty: 0
HubSite[] sites               # the places to choose from
Ring[] area                   # outlines, each followed by its holes: where its own sites may lie
float64[<=1] max_elevation_m  # m above mean sea level: the highest ground for its own sites
