"""How near the truth a rate must be to count as right. Confidences and scores both mean this."""

TOLERATED_SHARE = 0.25  # Three breaths off is no answer for someone who takes four a minute.
BREATH_LIMITS_PER_MIN = (0.5, 3.0)  # Of that share.
HEART_PER_MIN = 5.0
