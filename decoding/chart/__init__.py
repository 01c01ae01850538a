"""The chart search, for rules with gaps. docs/chart-search.md explains it."""
