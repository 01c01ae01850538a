"""What to run: the experiment file, flags, presets and pairs."""
