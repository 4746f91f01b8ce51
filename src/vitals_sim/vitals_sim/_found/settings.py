"""What a user can set about a casualty as found."""

from __future__ import annotations

from dataclasses import dataclass

from vitals_core.settings import Settings, setting

POSES = ("supine", "prone", "side", "knees_up", "curled", "slumped")
GROUNDS = ("soil", "grass", "paving", "rubble", "none")
BREATHING = ("steady", "uneven", "gasping", "periodic")
RHYTHMS = ("sinus", "fibrillation", "ectopic", "bigeminy")
BEAT_SHAPES = ("any", "thrust", "double", "valves", "swell")
BYSTANDERS = ("none", "lying", "lifeless", "kneeling", "standing")
CLUTTER = ("none", "plant", "machine")


@dataclass(frozen=True)
class FoundSettings(Settings):
    enabled: bool = setting(
        False, "A clothed body of many glints, not an ideal one. Changing any found.* implies it."
    )
    pose: str = setting("supine", "How the casualty lies.", choices=POSES)
    aside_m: float = setting(0.05, "How far the aim is from the chest.", (0.0, 2.0))
    toward: str = setting(
        "any", "Which way the aim is off.", choices=("any", "legs", "head", "side")
    )
    size: float = setting(1.0, "Body size against an adult's.", (0.4, 1.3))
    body_echo: float = setting(1.0, "The body's echo, as a multiple of the usual.", (0.01, 10.0))
    cloth_db: float = setting(-12.0, "The clothes' echo against the skin's.", (-60.0, 10.0))
    flutter_m: float = setting(0.0003, "RMS movement of loose cloth.", (0.0, 0.02))
    ground: str = setting("soil", "What the casualty lies on.", choices=GROUNDS)
    breathing: str = setting(
        "steady", "The pattern of breaths; periodic waxes and wanes.", choices=BREATHING
    )
    rhythm: str = setting("sinus", "The heart's rhythm.", choices=RHYTHMS)
    beat_shape: str = setting(
        "any",
        "What dominates a beat: one thrust, two like humps, the valves' 6-20 Hz vibration, or a "
        "slow swell, which `any` never draws.",
        choices=BEAT_SHAPES,
    )
    fidget_part: str = setting("body", "What a fidget moves.", choices=("body", "arms", "legs"))
    shiver_m: float = setting(0.0, "RMS of shivering.", (0.0, 0.002))
    bystander: str = setting("none", "A second person.", choices=BYSTANDERS)
    bystander_m: float = setting(0.8, "From the casualty's chest to theirs.", (0.4, 5.0))
    clutter: str = setting(
        "none", "A thing that moves nearby: a swaying plant or a shaking machine.", choices=CLUTTER
    )
