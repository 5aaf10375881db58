"""Evapotranspiration, water balances, schedules, basins and maps."""
