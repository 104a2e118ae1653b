"""Models of year-class curves, in the notation of Cotter, Mesnil and Piet (2007)."""

import re
from dataclasses import dataclass

from bayes_sr.core.errors import InputError, unknown

POWERS = {"age.year": 1, "age.year2": 2, "age.year3": 3}
TERMS = ("yclass", "age", "selectivity", *POWERS)
_EXAMPLE = "Write it like 'yclass + age + fleet/selectivity'."


@dataclass(frozen=True)
class Terms:
    """``common`` terms serve every fleet, and ``nested`` ones are fitted to each.

    ``fleet`` gives each fleet its own level, as nesting always does.
    """

    common: tuple[str, ...]
    nested: tuple[str, ...] = ()
    fleet: bool = False

    def __str__(self) -> str:
        if not self.nested:
            return " + ".join(("fleet", *self.common) if self.fleet else self.common)
        inner = " + ".join(self.nested)
        return " + ".join([*self.common, f"fleet/({inner})" if "+" in inner else f"fleet/{inner}"])

    @property
    def used(self) -> tuple[str, ...]:
        return tuple(term for term in TERMS if term in self.common + self.nested)

    @property
    def polynomial(self) -> bool:
        return any(term in POWERS for term in self.used)

    def label(self, term: str) -> str:
        return f"fleet/{term}" if term in self.nested else term


def _term(text: str, whole: str) -> str:
    name = re.sub(r"^age[.·*×:]year(?:\^|\*\*)?", "age.year", text)
    name = name.translate(str.maketrans("²³", "23"))
    name = {"yearclass": "yclass", "age.year1": "age.year"}.get(name, name)
    if not name or re.search(r"[()/]", name):
        raise InputError(f"Cannot read the terms '{whole}'. {_EXAMPLE}")
    if name not in ("fleet", *TERMS):
        raise unknown("term", text, ("fleet", *TERMS))
    return name


def parse_terms(text: str) -> Terms:
    """Read a model such as ``yclass + fleet/(age + selectivity) + age.year``."""
    common: list[str] = []
    nested: list[str] = []
    for part in re.split(r"\+(?![^(]*\))", re.sub(r"\s", "", text.lower())):
        if match := re.fullmatch(r"fleet/(?:\((.*)\)|(.*))", part):
            nested += [_term(inner, text) for inner in (match[1] or match[2] or "").split("+")]
        else:
            common.append(_term(part, text))
    if "fleet" in nested:
        raise InputError(f"'{text}' nests fleet within itself. {_EXAMPLE}")
    for term in TERMS:
        if term in common and term in nested:
            raise InputError(
                f"No data can tell {term} from fleet/{term} in '{text}'. Keep one of them."
            )
        if term in TERMS[:2] and term not in common + nested:
            raise InputError(f"'{text}' lacks {term}, which every year-class curve has. Add it.")
    return Terms(
        tuple(term for term in TERMS if term in common),
        tuple(term for term in TERMS if term in nested),
        bool(nested) or "fleet" in common,
    )


# Models 1, 2, 3, 4, 10 and 14 of the paper's Table 3.
CANDIDATES = tuple(
    parse_terms(text)
    for text in (
        "fleet + yclass + age",
        "yclass + fleet/age",
        "fleet/(yclass + age)",
        "yclass + fleet/(age + selectivity)",
        "yclass + age + fleet/selectivity",
        "fleet/(yclass + age + selectivity)",
    )
)
