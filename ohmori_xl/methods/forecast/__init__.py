"""Forecasts from counts alone. Start at `forecast`: it joins a `calibration`, a `projection` and a `track_record`."""
