"""`--against`, the machine to compare with."""

from recatape.support.errors import RecatapeError, listed


def only_one(against: list[str], way_out: str) -> str:
    """Return the value of `--against`. A second one is refused, so that neither is dropped."""
    if len(against) > 1:
        raise RecatapeError(
            f"--against was given {len(against)} times ({listed(against, width=60)}), and takes "
            f"one machine; {way_out}"
        )
    return against[0]
