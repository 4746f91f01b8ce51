"""The bench check of a connected radar."""
