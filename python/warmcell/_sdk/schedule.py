"""When a deployed function runs by itself. The server checks and fires these: protocol/functions/schedule.ts."""

from __future__ import annotations

import math
import numbers

from .._frames import Params
from ..exception import InvalidError


class Schedule:
    def __init__(self, spec: Params) -> None:
        self.spec = spec


class Cron(Schedule):
    """Five fields, as in crontab, read in a time zone such as "Europe/Berlin"."""

    def __init__(self, cron_string: str, timezone: str = "UTC") -> None:
        # A ZoneInfo prints as its name.
        super().__init__({"kind": "cron", "expression": str(cron_string), "timeZone": str(timezone)})


class Period(Schedule):
    """Counted from the first deploy that has it. Months and years go by the calendar, in UTC."""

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
        whole = {"years": years, "months": months, "weeks": weeks, "days": days, "hours": hours, "minutes": minutes}
        for unit, amount in {**whole, "seconds": seconds}.items():
            if not _is_amount(amount) or (unit in whole and amount % 1):
                kind = "a whole number" if unit in whole else "a number"
                raise InvalidError(f"`{unit}` of a Period is {kind} from 0 up, not {amount!r}.")
        long = {"months": int(years * 12 + months), "days": int(weeks * 7 + days)}
        super().__init__({"kind": "period", **long, "seconds": float(hours * 3600 + minutes * 60 + seconds)})


def _is_amount(amount: object) -> bool:
    return isinstance(amount, numbers.Real) and 0 <= float(amount) < math.inf
