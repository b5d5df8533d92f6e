"""Training the network in rounds. Each round ends in the cache, so a killed run resumes."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.cnn import examples
from dcdt_cli.steganalysis.cnn.network import Network
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.pair import Pair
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
) -> Weights:
    """Train on fresh embeddings in the covers of `pairs`, on a GPU if there is one."""
    torch.set_num_threads(threads)
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(case.seed % 2**63)
        network = Network().to(torch.accelerator.current_accelerator(check_available=True) or "cpu")
    optimizers = _optimizers(network)
    settings = repr(["network", case.embedding_settings, steps])
    content = digest(*(pair.content for pair in pairs))

    source = examples.ExampleSource(case, pairs)
    rounds, done = spans(steps, _STEPS_IN_ROUND), 0
    if (checkpoint := cache.get(settings, content)) is not None:
        done = int(checkpoint[0])
        vector_to_parameters(network.basis.new_tensor(checkpoint[1:]), _state(network, optimizers))
    for number, some in list(enumerate(rounds))[done:]:
        rng = np.random.default_rng([case.seed, number])
        wanted = _BATCH * (some.stop - some.start)
        drawn = source.draw(wanted, rng, lambda: advance(0))
        for step, batch in zip(count(some.start), spans(wanted, _BATCH)):
            _descend(network, optimizers, drawn.part(batch), _rate_at(step, steps))
            advance((step + 1) / steps)
        state = parameters_to_vector(_state(network, optimizers)).numpy(force=True)
        cache.put(settings, content, np.append(number + 1, state))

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
