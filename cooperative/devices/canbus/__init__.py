"""CAN: buses through python-can, and signals by name through cantools."""
