"""Almanacs: their records, scales, orbits and health, and how one is derived from an ephemeris."""
