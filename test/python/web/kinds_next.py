"""A version of kinds.py in which another function has the label "site". It is pickled, and its annotations are text."""

from __future__ import annotations

import warmcell
from pydantic import BaseModel

app = warmcell.App("Kinds")


class Item(BaseModel):
    name: str


@app.function(serialized=True)
@warmcell.fastapi_endpoint(method="POST", label="site")
def renamed(item: Item):
    return item.name


app.deploy()
