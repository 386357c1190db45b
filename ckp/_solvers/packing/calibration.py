def calibration_of_bins(): pass
