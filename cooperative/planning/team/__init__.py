"""Driving with a person: cooperation modes, requests for help, and overtaking on the driver's word."""
