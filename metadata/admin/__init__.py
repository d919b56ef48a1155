"""Each module registers its own pages."""
