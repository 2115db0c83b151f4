"""The cell table and its reader."""
