"""Rain, runoff and river flow, as functions on arrays."""
