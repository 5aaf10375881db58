"""The field node: wire protocol, probes and gates, in the subset of Python that MicroPython runs."""
