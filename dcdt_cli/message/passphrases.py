"""Making up a passphrase."""

import secrets

_WORDS = 7


def generate_passphrase() -> str:
    """Make a strong passphrase that is easy to read out and to type.

    Returns
    -------
    str
        Seven random words joined by hyphens. They come from the 2,048 English words of [1]_, and
        so hold 77 bits.

    References
    ----------
    .. [1] M. Palatinus, P. Rusnak, A. Voisine and S. Bowe, "Mnemonic code for generating
           deterministic keys", BIP 39. The list comes with the `mnemonic` package (MIT licence).

    Examples
    --------
    >>> len(dcdt.generate_passphrase().split("-"))
    7
    """
    from mnemonic import Mnemonic

    words = Mnemonic("english").wordlist
    return "-".join(secrets.choice(words) for _ in range(_WORDS))
