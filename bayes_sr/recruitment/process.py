"""Residual processes and covariate terms, as users name them."""

import re
from dataclasses import dataclass

from bayes_sr.core.errors import InputError

MAX_ORDER = 3


@dataclass(frozen=True)
class Process:
    """ARMA(p, q) residuals of ln R, with an optional drifting level and Student-t innovations."""

    p: int = 0
    q: int = 0
    drift: bool = False
    heavy_tails: bool = False

    @property
    def name(self) -> str:
        if self.p and self.q:
            base = f"arma({self.p},{self.q})"
        else:
            base = f"ar{self.p}" if self.p else f"ma{self.q}" if self.q else "iid"
        return base + ("+drift" if self.drift else "") + ("+t" if self.heavy_tails else "")


def parse_process(text: str) -> Process:
    """Read ``iid``, ``ar1``, ``ma2`` or ``arma(1,1)``, followed by ``+drift`` or ``+t``."""
    base, *extras = text.lower().replace(" ", "").split("+")
    pure = re.fullmatch(r"(ar|ma)\(?(\d)\)?", base)
    mixed = re.fullmatch(r"arma\(?(\d),?(\d)\)?", base)
    if base == "iid":
        order = (0, 0)
    elif pure:
        order = (int(pure[2]), 0) if pure[1] == "ar" else (0, int(pure[2]))
    elif mixed:
        order = (int(mixed[1]), int(mixed[2]))
    else:
        order = (MAX_ORDER + 1, 0)
    if max(order) > MAX_ORDER or not set(extras) <= {"drift", "t"}:
        raise InputError(
            f"Unknown residual process '{text}'. Choose iid, ar1, ma1 or arma(p,q) with orders up "
            f"to {MAX_ORDER}; add +drift for a drifting level and +t for Student-t innovations."
        )
    return Process(*order, "drift" in extras, "t" in extras)
