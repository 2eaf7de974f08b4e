"""GeoNetworking and BTP."""
