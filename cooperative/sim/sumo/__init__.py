"""SUMO as the world of a heat. It drives the other vehicles and works the lights; ours drive themselves."""
