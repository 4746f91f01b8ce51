"""From the body's motion to its breathing: single breaths, their count, and how sure that is."""
