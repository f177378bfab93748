"""The next version of shared.py."""

import warmcell

app = warmcell.App("shared")


@app.function()
@warmcell.fastapi_endpoint(method="POST", label="later", access="public")
def later(word: str):
    return word
