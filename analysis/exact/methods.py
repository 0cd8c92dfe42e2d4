"""How a result was found."""

from typing import NamedTuple

__all__ = ["Method"]


class Method(NamedTuple):
    """The method behind a steady state or a passage time. `str` puts it in words.

    Attributes:
        name: `formula` for a cascade, `elimination`, or `iteration`. The first two give even the
            rarest state to rounding, and have no residual or bound.
        residual: The flow that is out of balance, as a share of all flow.
        error_bound: A proven bound on the sum of the errors of all probabilities, and on the
            relative error of a mean time and of its mean square.
    """

    name: str
    residual: float | None = None
    error_bound: float | None = None

    def as_dict(self) -> dict[str, str | float | None]:
        """Return the fields under their JSON keys."""
        return {"method": self.name, "residual": self.residual, "error_bound": self.error_bound}

    def __str__(self) -> str:
        if self.residual is None:
            return self.name
        return (
            f"{self.name}, with a residual of {self.residual:.1g} and an error of at most "
            f"{self.error_bound:.2g}"
        )


FORMULA = Method("formula")
ELIMINATION = Method("elimination")
