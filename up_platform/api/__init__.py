"""What scripts hold: a model, its result and its calibration. `up_platform` exports the public names."""
