"""Watching the network: what came, what is silent, what drifts, and telling people."""
