"""What the steps of a plan do, on workers and in the coordinator."""
