"""Decides the flow for one irrigation. Time and observations go in, decisions come out; no I/O."""
