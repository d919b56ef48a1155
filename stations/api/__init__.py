"""What every route of the API shares: signing in, limits, parameters and pages."""
