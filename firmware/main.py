import sulco_node.start  # noqa: F401  # noqa: F401
