"""Adds a line to a log on a volume, every weekday morning.

warmcell run examples/scheduled_job.py      # once, now
warmcell deploy examples/scheduled_job.py   # on its schedule, until `warmcell app stop scheduled-job`
"""

import shutil
from datetime import datetime, timezone
from pathlib import Path

import warmcell

app = warmcell.App("scheduled-job")
volume = warmcell.Volume.from_name("example-reports", create_if_missing=True)


@app.function(schedule=warmcell.Cron("30 6 * * 1-5", timezone="Europe/Berlin"), volumes={"/reports": volume}, retries=2)
def report_free_space():
    log = Path("/reports/free-space.log")
    line = f"{datetime.now(timezone.utc):%Y-%m-%d %H:%M} UTC: {shutil.disk_usage(log.parent).free / 2**30:.1f} GiB free"
    with log.open("a") as file:
        print(line, file=file)
    volume.commit()
    print(f"Report {len(log.read_text().splitlines())}, {line}")
