"""The one error that users' input can cause, and helpers for its wording."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Data or settings that cannot be used.

    Parameters
    ----------
    *args : str
        The message, which names the place and the remedy.

    Examples
    --------
    >>> try:
    ...     bayes_sr.read("no-such-file.csv")
    ... except bayes_sr.InputError as error:
    ...     print("no-such-file.csv" in str(error))
    True
    """


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """An error that names a bad value, its likeliest correction and the accepted ones."""
    known = list(known)
    close = get_close_matches(name, known, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return InputError(f"Unknown {what} '{name}'.{hint} Choose from: {', '.join(known) or 'none'}.")


def spans(values: Iterable[int]) -> str:
    """Whole numbers as ranges: ``[1, 2, 3, 7]`` gives ``1-3, 7``."""
    runs: list[list[int]] = []
    for value in sorted({int(v) for v in values}):
        if runs and value == runs[-1][1] + 1:
            runs[-1][1] = value
        else:
            runs.append([value, value])
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)
