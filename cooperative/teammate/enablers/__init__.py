"""AutoMate's enablers, each a component on the bus."""
