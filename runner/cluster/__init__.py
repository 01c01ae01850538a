"""Running steps on Ray.

caller's process   executor, driver, connection   plans, stores and publishes; no Ray
session process    session                        starts or joins Ray, passes messages on
coordinator actor  coordinator, resolver, calls,  runs coordinated steps, hands out calls
                   scheduler, nodes
worker actors      worker                         run the calls, one on each CPU
"""
