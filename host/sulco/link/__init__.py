"""Carries frames between the host and its nodes."""
