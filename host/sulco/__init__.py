"""Sulco, an open controller for furrow irrigation. docs/api.md lists the public names."""
