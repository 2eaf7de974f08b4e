"""Right of way at the junctions of a route."""
