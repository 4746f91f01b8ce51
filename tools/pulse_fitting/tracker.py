"""The twin in PyTorch of `vitals_dsp._pulse.tracker`, through which the finder learns its clues."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from vitals_dsp._pulse import tracker
from vitals_dsp._pulse.rates import RATES_HZ
from vitals_dsp._pulse.tracker import KINDS, KNOTS, OVERTONES, PHASES, RESTART_CHANCE, SECOND

_FIRST_JUDGED_S, _MEAN_S = 9, 10
_SPREADS = (0.035, 0.07)  # Of a rate about that mean, if the rhythm is even and if it is not.
_ABSENT_WEIGHT = 2.0  # Examples with no heartbeat are rarer than the tracker expects.
_LOG_HZ = torch.from_numpy(np.log(RATES_HZ)).float()


def chances(clues: Tensor) -> tuple[Tensor, Tensor]:
    """(example, mark, clue) to (second, example, rate), and (second, example) for no heartbeat."""
    log_odds = _log_odds(clues)
    tops = log_odds.detach().amax(dim=(1, 2)).amax(dim=-1, keepdim=True).clamp(min=0)
    odds = (log_odds - tops[:, None, None]).clamp(min=tracker.LEAST_LOG_ODDS).exp()
    first = torch.from_numpy(tracker.FIRST_CHANCES)[:, None, None, None] / (KINDS * PHASES)
    wandering, turning = torch.from_numpy(tracker.WANDERING), torch.from_numpy(tracker.TURNING)
    drifts = torch.from_numpy(tracker.DRIFTS)
    states, of_none, found = first.expand(odds.shape[1:]), torch.tensor(0.5), []
    for second, top in zip(odds, tops, strict=True):
        states = (states + drifts * (wandering @ states.flatten(1)).view(second.shape)) @ turning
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
    turns = nn.functional.pad((phases.nan_to_num().diff() % (2 * np.pi)).cumsum(dim=1), (1, 0))
    ends = torch.arange(SECOND - 1, phases.shape[1], SECOND)[_FIRST_JUDGED_S:]
    marks = _MEAN_S * SECOND - 1
    true_hz = (turns[:, ends] - turns[:, ends - marks]) * SECOND / (2 * np.pi * marks)
    misses = _LOG_HZ - true_hz.T[..., None].clamp(*RATES_HZ[[0, -1]]).log()
    spreads = torch.tensor(_SPREADS)[irregular.long(), None]
    of_truth = (by_rate * (-0.5 * (misses / spreads) ** 2).exp()).sum(dim=-1)
    of_truth, of_none = (-(part + 1e-4).log().mean(dim=0) for part in (of_truth, of_none))
    return torch.where(phases[:, 0].isnan(), _ABSENT_WEIGHT * of_none, of_truth)
