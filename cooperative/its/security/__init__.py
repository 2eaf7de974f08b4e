"""Security envelopes: opening them, and checking their signatures. Nothing here signs, or trusts anyone."""
