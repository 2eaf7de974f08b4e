"""A V2X cooperative driving stack."""
