"""Training the network in rounds. Each round ends in the cache, so a killed run resumes."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.cnn import examples, hardware
from dcdt_cli.steganalysis.cnn.network import Network
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.support.arrays import AnyArray
from dcdt_cli.support.fingerprint import fingerprint_of
from dcdt_cli.support.threads import spans

_BATCH = 16
_STEPS_IN_ROUND = 256
_RATE = 3e-3
_WARM_UP_STEPS = 20
_DECAYING_SHARE = 0.7


def train(
    case: Case,
    pairs: Sequence[Pair],
    steps: int,
    cache: Cache,
    threads: int,
    advance: Callable[[float], None],
    device: str | None = None,
) -> Weights:
    """Train on fresh embeddings in the covers of `pairs`, by default on a GPU if there is one."""
    network = Network(case.seed % 2**63).to(hardware.device_named(device))
    optimizers = _optimizers(network)
    code = fingerprint_of("steganalysis.cnn.training")
    settings = repr(["network", case.embedding_settings, steps, code])
    content = digest(*(pair.content for pair in pairs))

    source = examples.ExampleSource(case, pairs)
    rounds, done = spans(steps, _STEPS_IN_ROUND), 0
    if (checkpoint := cache.get(settings, content)) is not None:
        done = int(checkpoint[0])
        _restore(_state(network, optimizers), checkpoint[1:])
    for number, some in list(enumerate(rounds))[done:]:
        rng = np.random.default_rng([case.seed, number])
        wanted = _BATCH * (some.stop - some.start)
        drawn = source.draw(wanted, rng, lambda: advance(0))
        with hardware.on_cores(threads):
            for step, batch in zip(count(some.start), spans(wanted, _BATCH)):
                _descend(network, optimizers, drawn.part(batch), _rate_at(step, steps))
                advance((step + 1) / steps)
        # Each is fetched alone, because Adam keeps its counts of steps on the processor.
        state = [tensor.numpy(force=True).ravel() for tensor in _state(network, optimizers)]
        cache.put(settings, content, np.concatenate([[number + 1], *state]))

    arrays = {name: array.numpy(force=True) for name, array in network.state_dict().items()}
    return Weights(arrays, tuple(pair.cover_content for pair in pairs))


def loss(network: Network, batch: examples.Examples) -> Tensor:
    """The cross entropy of the changes, in nats for each example."""
    places, log_odds, _ = network(batch.view)
    beta = log_odds.new_tensor(batch.beta).flatten()[places]
    changes = torch.tensor(batch.changes, device=places.device).flatten()[places]
    prior = beta.log() - (1 - 2 * beta).clamp(min=0.1).log()
    logits = functional.pad(log_odds + prior[:, None], (1, 0))  # for 0, +1 and −1
    return functional.cross_entropy(logits, changes.long() % 3, reduction="sum") / len(batch.beta)


def _optimizers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the matrices, and Adam for the rest, which Muon does not take."""
    matrices = [p for p in network.parameters() if p.ndim == 2 and len(p) > 2]
    others = [p for p in network.parameters() if not any(p is matrix for matrix in matrices)]
    optimizers = [
        torch.optim.Muon(matrices, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(others),
    ]
    # A step that goes nowhere makes their state, so that a checkpoint has somewhere to go.
    for parameter in network.parameters():
        parameter.grad = torch.zeros_like(parameter)
    _step(optimizers, 0)
    return optimizers


def _state(network: Network, optimizers: Sequence[torch.optim.Optimizer]) -> list[Tensor]:
    own = [value for one in optimizers for state in one.state.values() for value in state.values()]
    return [*network.parameters(), *own]


def _restore(state: Sequence[Tensor], values: AnyArray) -> None:
    """Fill the tensors in turn. Each stays on its own device."""
    pieces = torch.split(torch.tensor(values).float(), [tensor.numel() for tensor in state])
    for tensor, piece in zip(state, pieces, strict=True):
        tensor.detach().copy_(piece.view(tensor.shape))


def _rate_at(step: int, steps: int) -> float:
    return _RATE * min((step + 1) / _WARM_UP_STEPS, 1, (1 - step / steps) / _DECAYING_SHARE)


def _descend(
    network: Network,
    optimizers: Sequence[torch.optim.Optimizer],
    batch: examples.Examples,
    rate: float,
) -> None:
    torch.autograd.backward(loss(network, batch))
    _step(optimizers, rate)


def _step(optimizers: Sequence[torch.optim.Optimizer], rate: float) -> None:
    for optimizer in optimizers:
        optimizer.param_groups[0]["lr"] = rate
        optimizer.step()
        optimizer.zero_grad()
