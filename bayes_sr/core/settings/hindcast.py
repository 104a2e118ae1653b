"""Settings of hindcasts, and of running many jobs at once."""

from typing import Annotated

from pydantic import Field

from bayes_sr.core.settings.kinds import Processes, Section


class HindcastSettings(Section):
    first_pairs: Annotated[int, Field(ge=8)] = 20
    step: Annotated[int, Field(ge=1)] = 5
    min_remaining: Annotated[int, Field(ge=1)] = 5
    horizon: Annotated[int, Field(ge=1, le=100)] = 10
    draws: Annotated[int, Field(ge=10, le=100_000)] = 4000
    compare: Processes = ()
    stock_facts: str | None = None


class ParallelSettings(Section):
    jobs: Annotated[int, Field(ge=1, le=1024)] | None = None
    scheduler: str | None = None
