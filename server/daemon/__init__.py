"""Configures the stages, wires them together, and runs them until told to stop."""
