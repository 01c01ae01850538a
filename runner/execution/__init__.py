"""Carrying out a plan into a run folder, whatever runs its steps."""
