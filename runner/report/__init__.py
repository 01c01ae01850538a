"""From a run's result tables to its report: a page, printed tables, and exports."""
