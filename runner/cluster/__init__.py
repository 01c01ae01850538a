"""Running steps on Ray: the driver, the coordinator actor and the pool of workers."""
