"""Numbers as they appear in sentences. Tables and files are never rounded."""

import math

# Settings whose flag is repeated, once for each entry.
_SINGULAR = {
    "alternatives": "alternative",
    "columns": "column",
    "detection_limits": "detection_limit",
    "files": "file",
    "priors": "prior",
    "rules": "rule",
    "seasons": "season",
}


def number(value: float, digits: int = 3) -> str:
    """A value to a few significant figures, keeping every digit of a large one."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else f"{value}"
    size = abs(value)
    if size == 0:
        return "0"
    if size < 1e-3 or size >= 1e12:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(size)))}f}"


def percent(share: float) -> str:
    """A share as a percentage, with a decimal near the ends of the scale."""
    if math.isnan(share):
        return "–"
    if 0 < share < 0.0005 or 0.9995 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.0%}" if 0.0995 <= share <= 0.99 or share in (0, 1) else f"{share:.1%}"


def listing(items: list[str]) -> str:
    """``a, b and c``."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capitalised(text: str) -> str:
    """Unlike ``str.capitalize``, this keeps the capitals of a word such as SSB."""
    return text[:1].upper() + text[1:]


METHOD_LABELS = {
    "bayes": "Bayesian",
    "wgmterm": "WGMTERM",
    "arma": "two-stage ARMA",
    "blocks": "block resampling",
    "eqsim": "EqSim method",
}
RIVAL_LABELS = {"random_walk": "random walk", "deterministic": "deterministic forecast"}


def method_label(method: str) -> str:
    """A method's name in a sentence. ``bayes:ar1`` is a variant of ``bayes``."""
    name, _, variant = method.partition(":")
    return f"{(METHOD_LABELS | RIVAL_LABELS)[name]} {variant}".strip()


def method_title(method: str) -> str:
    """A method's label as it starts a title, a caption or a cell."""
    return capitalised(method_label(method))


def threshold_label(name: str) -> str:
    return name.capitalize()


def with_error(share: float, error: float) -> str:
    """A probability and its Monte Carlo standard error."""
    return f"{percent(share)} (Monte Carlo s.e. {100 * error:.1f} points)"


def verdict_of(doubts: object) -> str:
    """The ``verdict`` column of a table, from anything that is true when there are doubts."""
    return "doubtful" if doubts else "ok"


def doubt_mark(doubtful: object) -> str:
    """What follows a result in a sentence, if its fit is doubtful."""
    return " (DOUBTFUL FIT)" if doubtful else ""


def flag_of(setting: str) -> str:
    """The flag that gives a setting."""
    return "--" + _SINGULAR.get(setting, setting).replace("_", "-")
