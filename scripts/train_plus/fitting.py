"""Fitting the network on its own changes.

Each step embeds in some crops by the network's present costs. Two things are then learnt.

*Which way to move.* The same network must find it as likely to undo the changes, from the stego
crop, as it was to make them. That leaves one freedom: a change and its undoing may grow together.

*Where to move.* A critic, which is a larger network, learns where it can still tell that a change
was made. Changes become rarer where its surprise is large for the bits that they carry.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from dcdt_cli.costs.plus.network import scale_of
from train_plus.crops import random_crop
from train_plus.model import Model

_BATCH = 8
_RATE, _CRITIC_RATE = 5e-3, 4e-3
_STEPS_BEFORE_CRITIC = 300  # Until it has learnt something, the base costs say where to move.
_WARM_UP_STEPS = 20
_CRITIC_EVERY = 1
_CRITIC_WEIGHT = 0.1
_ANCHOR_WEIGHT = 0.02  # Without it, the changes drift to wherever the critic is blind.
_LIMIT_IN_NATS = 7.5  # Costlier coefficients are not judged. The limit in use is a little lower.
_SPARSE_PAYLOAD = 0.12
_LEAST_SHARE = 0.05  # of its base cost that a change keeps, as in the kernel


class Policy(NamedTuple):
    """What the network makes of some crops. The last two are flat, with a row a coefficient."""

    inputs: tuple  # the coefficients, the steps, the base costs in nats, and the scale
    is_judged: torch.Tensor
    tilts: torch.Tensor  # of +1 and −1
    log_odds: torch.Tensor


def policy_of(model, crops):
    y, nats = (
        torch.tensor(np.array(part, np.float32)).flatten(3)
        for part in ([crop.y for crop in crops], [crop.nats() for crop in crops])
    )
    steps = torch.tensor(np.array([crop.steps for crop in crops]))
    scale = torch.tensor([scale_of(c.lam, c.steps, c.exponent) for c in crops])
    is_judged = (nats.flatten(1) < _LIMIT_IN_NATS + _boosts(crops)[:, None]).flatten()
    places, flat = is_judged.nonzero()[:, 0], nats.view(-1, 1)
    tilts = torch.zeros(len(flat), 2).index_copy(0, places, model(y, steps, nats, scale, places))
    log_odds = -torch.maximum(flat - tilts, _LEAST_SHARE * flat)
    return Policy((y, steps, nats, scale), is_judged, tilts, log_odds)


def _boosts(crops):
    """The logarithm of the factor by which each crop's changes are made commoner.

    A low payload would leave too few to learn from.
    """
    return torch.tensor([max(float(np.log(_SPARSE_PAYLOAD / c.payload)), 0) for c in crops])


def _cross_entropy(log_odds, changes):
    logits = functional.pad(log_odds, (1, 0))  # for 0, +1 and −1
    return functional.cross_entropy(logits, changes % 3, reduction="sum")


def _entropies(log_odds):
    """Of each crop."""
    odds = log_odds.exp()
    total = 1 + odds.sum(1)
    return (total.log() - (odds * log_odds).sum(1) / total).view(_BATCH, -1).sum(1)


class Fitting:
    """The network and its critic, partway through `steps` steps."""

    def __init__(self, covers, steps):
        torch.manual_seed(0)
        self.covers, self.steps, self.rng = covers, steps, np.random.default_rng(0)
        self.model, self.critic = Model(), Model(24, 32, is_deep=True)
        with torch.no_grad():
            self.critic.output.bias *= 0.1
        self._optimizers = {net: _optimizers(net) for net in (self.model, self.critic)}

    def advance(self, step):
        """Take a step. Returns the number of changes, and the nats by which they show which way."""
        crops = [random_crop(self.covers, self.rng) for _ in range(_BATCH)]
        cover = policy_of(self.model, crops)
        boosts = _boosts(crops).repeat_interleave(len(cover.tilts) // _BATCH)[:, None]
        odds = (cover.log_odds.detach() + boosts).exp()
        drawn = torch.rand(len(odds)) * (1 + odds.sum(1))
        changes = 2 * (drawn < odds[:, 0]).long() - (drawn < odds.sum(1)).long()
        by_crop = changes.view(_BATCH, *crops[0].y.shape).short().numpy()
        stegos = [crop._replace(y=crop.y + made) for crop, made in zip(crops, by_crop, strict=True)]
        stego = policy_of(self.model, stegos)

        judged = (cover.is_judged | stego.is_judged).nonzero()[:, 0]
        forwards = _cross_entropy(cover.log_odds[judged] + boosts[judged], changes[judged])
        backwards = _cross_entropy(stego.log_odds[judged] + boosts[judged], -changes[judged])
        changed = changes.nonzero()[:, 0]
        made, undone = (changed, (changes[changed] < 0) * 1), (changed, (changes[changed] > 0) * 1)
        together = cover.tilts[made] + stego.tilts[undone]

        trust = min(max(step / _STEPS_BEFORE_CRITIC - 1, 0), 1)
        loss = backwards - forwards + _ANCHOR_WEIGHT * together.square().sum()
        if step % _CRITIC_EVERY == 0:
            exposures = self._criticize(stego, boosts, changes, step)[changed]
            nats = -(cover.log_odds[made] + stego.log_odds[undone]).detach() / 2
            pushes = _pushes(cover, changed, exposures, nats)
            loss = loss + trust * _CRITIC_EVERY * _CRITIC_WEIGHT * (pushes * together).sum()
        self._descend(self.model, loss, _RATE * _schedule(step, self.steps))
        return len(changed), float((backwards - forwards).detach())

    def _criticize(self, stego, boosts, changes, step):
        """Train the critic, and return its squared surprise at each coefficient, for a change."""
        y, steps, _, scale = stego.inputs
        expected = stego.log_odds.detach() + boosts
        nats = np.log(2) - expected.logsumexp(1)
        places = (nats < 7).nonzero()[:, 0]
        found = expected[places] + self.critic(y, steps, nats, scale, places)
        rate = _CRITIC_RATE * _schedule(step, 1.15 * self.steps)
        self._descend(self.critic, _cross_entropy(found, -changes[places]), rate)
        inflow, outflow = (
            odds.detach().logsumexp(1).sigmoid() for odds in (found, expected[places])
        )
        # A change that can hardly be undone is as exposed as any can be.
        return torch.ones(len(nats)).index_copy(0, places, (inflow - outflow) ** 2 / inflow)

    def _descend(self, network, loss, rate):
        (loss / _BATCH).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 300)
        for optimizer in self._optimizers[network]:
            optimizer.param_groups[0]["lr"] = rate
            optimizer.step()
            optimizer.zero_grad()


def _pushes(cover, changed, exposures, nats):
    """How much rarer each change should be, if each crop is to carry what its base costs would."""
    crop = changed // (len(cover.tilts) // _BATCH)

    def total(values):
        return torch.zeros(_BATCH).index_add(0, crop, values)[crop] + 1e-9

    exposures = exposures.clamp(max=100 * exposures.median())
    plain = -cover.inputs[2].view(-1, 1).expand(-1, 2)
    excess = ((_entropies(cover.log_odds.detach()) + 5) / (_entropies(plain) + 5)).log()
    return (exposures * total(nats) / total(exposures) - nats) / nats.mean() + 2 * excess[crop]


def _schedule(step, steps):
    return min((step + 1) / _WARM_UP_STEPS, 1, (1 - step / steps) / 0.8)


def _optimizers(network):
    """Muon for the matrices, and Adam for the rest."""
    matrices = [p for p in network.parameters() if p.ndim == 2]
    return [
        torch.optim.Muon(matrices, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam([p for p in network.parameters() if p.ndim != 2], betas=(0.9, 0.99)),
    ]
