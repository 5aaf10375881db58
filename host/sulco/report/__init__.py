"""Shows results to people, in the units they use."""
