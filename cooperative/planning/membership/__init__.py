"""Platoons that form and part: who is a member, and what a member does about it."""
