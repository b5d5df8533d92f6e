"""Salts, and the joining of parts, without any picture."""

import numpy as np
import pytest

import dcdt_cli as dcdt
from dcdt_cli.envelope import frame, joining
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.keys import fresh_locks
from dcdt_cli.envelope.parts import PartSet
from dcdt_cli.envelope.passphrase import Passphrase


@pytest.mark.usefixtures("derivations")
def test_every_bit_of_every_salt_is_fresh():
    locks = fresh_locks(Passphrase("key"), threads=2)
    salts = [locks().salt for _ in range(160)]
    assert len(set(salts)) == 160
    bits = np.unpackbits(np.frombuffer(b"".join(salts), np.uint8)).reshape(160, -1)
    assert np.linalg.matrix_rank(bits) == 128


def test_parts_cannot_add_up_to_more_than_the_limit(monkeypatch):
    def joined(size):
        part_set = PartSet.new(2)
        parts = [part_set.part(index, bytes(size), False) for index in range(2)]
        starts = [[frame.seal(parts[0], Anyone().wrap(salt), 6)[0]] for salt in part_set.salts]
        return joining.join(starts, Anyone(), lambda wanted: [parts[n] for n, _ in wanted], 1)

    monkeypatch.setattr(joining, "MAX_MESSAGE_BYTES", 99)
    assert joined(50).content.packed == bytes(100)
    with pytest.raises(dcdt.NoMessageError, match="add up to more"):
        joined(51)
