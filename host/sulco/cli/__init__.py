"""The `sulco` command: one module a subcommand."""
