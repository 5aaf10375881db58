"""Reads what people write: field files, sheets and input lines. Units are turned to SI here."""
