"""When a deployed function runs by itself."""

from __future__ import annotations

from .._frames import Params


class Schedule:
    def __init__(self, spec: Params) -> None:
        self.spec = spec


class Cron(Schedule):
    """Five fields, as in crontab, read in a time zone such as "Europe/Berlin"."""

    def __init__(self, cron_string: str, timezone: str = "UTC") -> None:
        super().__init__({"kind": "cron", "expression": cron_string, "timeZone": timezone})


class Period(Schedule):
    """Counted from the deploy. Months and years go by the calendar."""

    def __init__(
        self,
        *,
        years: int = 0,
        months: int = 0,
        weeks: int = 0,
        days: int = 0,
        hours: int = 0,
        minutes: int = 0,
        seconds: float = 0,
    ) -> None:
        short = hours * 3600 + minutes * 60 + seconds
        super().__init__({"kind": "period", "months": years * 12 + months, "days": weeks * 7 + days, "seconds": short})
