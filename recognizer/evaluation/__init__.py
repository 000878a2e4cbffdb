"""Error counts, cross-validation and calibration."""
