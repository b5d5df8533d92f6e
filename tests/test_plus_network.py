"""The network of dcdt-plus, against the PyTorch model that is fitted."""

import numpy as np
import pytest
import reference
import skimage.data
import torch
from samples import encoded, jpeg, photo
from train_plus import crops, fitting
from train_plus.model import Model

import dcdt_cli as dcdt
from dcdt_cli.costs.plus import base, network
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.jpeg.image import planes_of


@pytest.fixture
def model(monkeypatch):
    """A network with random weights, which the kernels are given too."""
    torch.manual_seed(0)
    made = Model()
    with torch.no_grad():
        for parameter in made.parameters():
            parameter += 0.05 * torch.randn_like(parameter)
    monkeypatch.setattr(network, "trained", made.arrays)
    return made


# With a low limit only scattered blocks are judged, and with a high one nearly all.
@pytest.mark.parametrize("share", [0.02, 0.9])
@pytest.mark.parametrize("size", [(8, 8), (24, 40), (288, 216)])
def test_the_kernel_runs_the_network_that_was_trained(level, model, size, share):
    (plane,) = planes_of(dcdt.read(jpeg(photo(*size, top=100), quality=85)))
    costs = base.base_costs(plane, 0.7, 1)
    rho = costs[0].copy()
    limit = float(np.float32(np.quantile(rho, share)))
    lam = 6 / limit
    network.tilt(PlusImage(plane.coefficients, costs, lam, limit), plane.steps, 0.7, strength=1.5)

    y, nats = (
        torch.tensor(reference.blocks(a), dtype=torch.float32).flatten(2)[None]
        for a in (plane.coefficients, lam * rho)
    )
    scale = torch.tensor([network.scale_of(lam, plane.steps, 0.7)])
    found = model(y, torch.tensor(plane.steps[None]), nats, scale, torch.arange(rho.size))
    for cost, tilts in zip(costs, found.detach().numpy().T, strict=True):
        tilts = reference.tiled(tilts.reshape(*y.shape[1:3], 8, 8)) * (rho < limit)
        assert np.abs(tilts).max() > 0.1
        expected = np.maximum(lam * rho - 1.5 * tilts, 0.05 * lam * rho)
        np.testing.assert_allclose(lam * cost, expected, rtol=1e-5, atol=2e-3)


def test_fitting_makes_changes_harder_to_tell_from_their_undoing(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "_STEPS_BEFORE_CRITIC", 4)
    monkeypatch.setattr(fitting, "_WARM_UP_STEPS", 1)
    monkeypatch.setattr(fitting, "_BATCH", 2)
    (tmp_path / "gravel.png").write_bytes(encoded(skimage.data.gravel()[:128, :128], "PNG"))
    covers = crops.covers_of(str(tmp_path / "gravel.png"), np.random.default_rng(0))
    run = fitting.Fitting(covers[:1], steps=30)
    changes, nats = np.array([run.advance(step) for step in range(30)]).reshape(3, 10, 2).sum(1).T
    assert nats[-1] / changes[-1] < 0.5 * nats[0] / changes[0]
