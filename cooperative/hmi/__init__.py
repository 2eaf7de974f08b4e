"""Pages for the driver and for a person outside the car, and the server that guards them."""
