"""Downloading GFS from NOAA's NOMADS, through its grib filter."""
