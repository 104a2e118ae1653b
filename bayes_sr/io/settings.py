"""The options of the commands that only read."""

from bayes_sr.core.options import Idle, Usage, keys
from bayes_sr.core.options.data import ADVICE_POINTS, F_POINTS, UNITS
from bayes_sr.core.settings import FitSettings

READ = Usage("read", "Read and check data.", ("data",), [Idle({"seed"})])
_NOT_SHOWN = keys(FitSettings) - {"first_yearclass", "last_yearclass"} | ADVICE_POINTS | F_POINTS
INSPECT = Usage(
    "inspect",
    "Show what is read from the data, and how it is paired.",
    ("data", "fit"),
    idle=[Idle({"seed", *UNITS, *_NOT_SHOWN})],
    retired={"seed", *UNITS},
)
