"""Having no key at all."""

from collections.abc import Sequence

from dcdt_cli.envelope.keys import SALT_BYTES, Lock
from dcdt_cli.support.keystream import subkey


class Anyone:
    """The recipient and the identity of a message without a key. Its master key is public."""

    is_slow = False
    stanza_bytes = 0
    stanza_sizes = (0,)

    def wrap(self, salt: bytes) -> Lock:
        return Lock(salt, b"", subkey(salt + bytes(32 - SALT_BYTES), "dcdt no passphrase"))

    def unwrap(self, salt: bytes, stanza: bytes) -> Sequence[bytes]:
        return [self.wrap(salt).key]

    def finding_key(self) -> bytes:
        """See finding.py."""
        return subkey(bytes(32), "dcdt finding key")
