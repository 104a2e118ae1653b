"""Settings of ``compare``."""

from bayes_sr.core.options import Idle, Names, Section, Usage, setting


class CompareSettings(Section):
    labels: Names = setting((), "A name for each result.", "a,b", "those of their folders")


COMPARE = Usage(
    "compare",
    "Set saved results side by side, and explain why the answer changed.",
    ("compare",),
    idle=(Idle({"seed"}),),  # the steps take the random numbers of the results themselves
    several=True,
    common="labels",
)
