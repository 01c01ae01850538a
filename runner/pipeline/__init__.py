"""The steps that systems share, each declared beside its function.

The planner and the coordinator import these modules and must load no kernel. So a function
imports what it computes with when it runs.
"""
