# One rate, or the reason why there is none.

uint8 NO_DATA=0          # Frames are missing or unusable.
uint8 OK=1               # The rate is reliable.
uint8 WARMING_UP=2       # Too little signal so far.
uint8 NO_TARGET=3        # No echo that could be a chest.
uint8 NO_RHYTHM=4        # The signal is clean and this rhythm is not in it.
uint8 WEAK_SIGNAL=5      # Noise could hide the rhythm.
uint8 BODY_MOTION=6      # The casualty is moving.
uint8 PLATFORM_MOTION=7  # The aircraft's own motion could hide or imitate the rhythm.
uint8 AMBIGUOUS=8        # More than one rate fits.
uint8 SATURATED=9        # The receiver is clipping.
uint8 UNDERSAMPLED=10    # Too few frames a second for this rhythm or this motion.
uint8 OUT_OF_RANGE=11    # The rhythm is faster or slower than can be measured; an alert says which.
uint8 REPEATED_FRAMES=12 # The radar gives the same frame again and again.

float32 rate_per_min         # Breaths or beats a minute; NaN unless reliable.
bool reliable                # True exactly when status is OK.
uint8 status                 # One of the above. Treat an unknown value as "could not look".
float32 confidence           # Chance, 0 to 1, that the best candidate rate is within tolerance.
float32 uncertainty_per_min  # One standard deviation of the rate; NaN unless reliable.
float32 snr_db               # The rhythm over the noise beside it; NaN if not measured.
float32 window_s             # Length of signal behind this reading.
