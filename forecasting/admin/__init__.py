from forecasting.admin import basins, filters, flood_alerts

__all__ = ["basins", "filters", "flood_alerts"]
