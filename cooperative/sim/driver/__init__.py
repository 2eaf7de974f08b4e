"""The simulated person at the wheel of one of our cars."""
