"""The incident: every reading and every change by a medic, and the casualties that they make."""
