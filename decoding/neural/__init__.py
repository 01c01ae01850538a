"""The neural model as an engine and as a rescorer."""
