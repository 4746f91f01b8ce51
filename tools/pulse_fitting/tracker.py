"""The twin in PyTorch of `vitals_dsp._pulse.tracker`, through which the finder learns its clues."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from vitals_dsp._pulse import tracker
from vitals_dsp._pulse.rates import RATES_HZ
from vitals_dsp._pulse.tracker import KINDS, KNOTS, OVERTONES, PHASES, RESTART_CHANCE, SECOND

_FIRST_JUDGED_S, _MEAN_S = 7, 4
_SPREADS = (0.04, 0.09)  # Of a rate about that mean, if the rhythm is even and if it is not.
_LOG_HZ = torch.from_numpy(np.log(RATES_HZ)).float()


@torch.no_grad()
def begin_shapes(shaping: nn.Linear, mixes: int) -> None:
    """Each kind starts from the finder's two phasors, which follow the mixes, at its own angle."""
    weights = shaping.weight.view(1 + 2 * OVERTONES, KINDS, KNOTS, -1)
    weights[:] = 0.012 * torch.randn(len(weights), KINDS, 1, weights.shape[-1])
    angles = 2 * np.pi / KINDS * torch.arange(KINDS)[:, None]
    for k, turn in enumerate([torch.tensor(0.45 + 0j), 0.2 * torch.exp(1j * angles)]):
        for part, each in ((1 + k, turn), (1 + OVERTONES + k, -1j * turn)):
            weights[part, ..., mixes + 2 * k] += each.real
            weights[part, ..., mixes + 2 * k + 1] -= each.imag
    shaping.bias[:] = 0
    shaping.bias[: KINDS * KNOTS] = -0.3


def chances(clues: Tensor) -> tuple[Tensor, Tensor]:
    """(example, mark, clue) to (second, example, rate), and (second, example) for no heartbeat."""
    log_odds = _log_odds(clues)
    tops = log_odds.detach().amax(dim=(1, 2)).amax(dim=-1, keepdim=True).clamp(min=0)
    odds = (log_odds - tops[:, None, None]).clamp(min=tracker.LEAST_LOG_ODDS).exp()
    first = torch.from_numpy(tracker.FIRST_CHANCES)[:, None, None, None] / (KINDS * PHASES)
    wandering, turning = torch.from_numpy(tracker.WANDERING), torch.from_numpy(tracker.TURNING)
    states, of_none, found = first.expand(odds.shape[1:]), torch.tensor(0.5), []
    for second, top in zip(odds, tops, strict=True):
        states = (wandering @ states.flatten(1)).view(second.shape) @ turning
        states = (states + RESTART_CHANCE * first) * second
        of_none = (of_none + RESTART_CHANCE / 2) * (-top).exp()
        by_rate = states.sum(dim=1) @ torch.ones(PHASES)
        scale = 1 / (by_rate.sum(dim=0)[:, None] + of_none)
        states, of_none = states * scale.expand(-1, PHASES).contiguous(), of_none * scale
        found.append((by_rate.T * scale, of_none[:, 0]))
    by_rates, of_nones = zip(*found, strict=True)
    return torch.stack(by_rates), torch.stack(of_nones)


def _log_odds(clues: Tensor) -> Tensor:
    """(second, rate, kind, example, phase)"""
    parts = clues.reshape(len(clues), -1, SECOND, 1 + 2 * OVERTONES, KINDS, KNOTS)
    level, real, imaginary = parts.permute(3, 1, 4, 0, 5, 2).split([1, OVERTONES, OVERTONES])
    levels = level.mean(dim=-1).flatten(1, 3) @ torch.from_numpy(tracker.LEVEL_FILTERS)
    waves = torch.complex(real, imaginary).reshape(OVERTONES, -1, KNOTS * SECOND)
    lines = waves @ torch.from_numpy(tracker.OVERTONE_FILTERS)
    terms = torch.cat([levels, lines.real, lines.imag])
    terms = terms.view(len(terms), -1, KINDS * len(clues), len(_LOG_HZ)).transpose(2, 3)
    log_odds = terms.reshape(len(terms), -1).T @ torch.from_numpy(tracker.AT_PHASES)
    return log_odds.view(-1, len(_LOG_HZ), KINDS, len(clues), PHASES)


def misfit(clues: Tensor, phases: Tensor, irregular: Tensor) -> Tensor:
    """(example,); the surprise at the true rate, or at there being none, where `phases` is NaN."""
    by_rate, of_none = (part[_FIRST_JUDGED_S:] for part in chances(clues))
    steps = phases.nan_to_num().diff() % (2 * np.pi) * SECOND / (2 * np.pi)
    true_hz = nn.functional.avg_pool1d(steps, _MEAN_S * SECOND - 1, SECOND)[:, -len(by_rate) :]
    misses = _LOG_HZ - true_hz.T[..., None].clamp(*RATES_HZ[[0, -1]]).log()
    spreads = torch.tensor(_SPREADS)[irregular.long(), None]
    of_truth = (by_rate * (-0.5 * (misses / spreads) ** 2).exp()).sum(dim=-1)
    return -(torch.where(phases[:, 0].isnan(), of_none, of_truth) + 1e-5).log().mean(dim=0)
