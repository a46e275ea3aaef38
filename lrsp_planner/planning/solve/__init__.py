"""Which UAV serves which visit, from which hub: the scheduler and the path search in turn."""
