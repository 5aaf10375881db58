"""Infiltration, hydraulics, fitting and evaluation. SI units, no I/O, no clock."""
