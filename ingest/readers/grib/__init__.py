"""Model output in GRIB2, taken at the stations' positions.

The child process that decodes imports this package, which therefore imports nothing.
"""
