"""Flood forecasts for basins, from the stored record."""
