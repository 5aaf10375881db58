"""Planting months that keep a river running."""
