"""The arithmetic of hourly, daily and monthly values: functions on tables, with no database."""
