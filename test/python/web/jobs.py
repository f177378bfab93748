"""Functions that are called as JSON jobs."""

import time
from typing import Annotated, Literal, Optional

import fastapi
import pydantic
import warmcell

app = warmcell.App("Jobs")
released = set()


@app.function(max_containers=1, retries=warmcell.Retries(max_retries=1, initial_delay=0))
@warmcell.concurrent(max_inputs=8)
def work(value, act: Optional[Literal["raise", "set", "flaky", "hold", "release"]] = None, tries=3, word="psst"):
    """Does as it is told."""
    if act == "raise" or (act == "flaky" and str(warmcell.current_input_id()).endswith(".0")):
        raise ValueError(f"no {value}")
    if act == "hold":
        for step in range(10_000):
            warmcell.report_progress({"step": step + 1})
        warmcell.report_progress(float("nan"))
        warmcell.report_progress("x" * 5_000)
        while value not in released:
            time.sleep(0.02)
    if act == "release":
        released.add(value)
    return {value} if act == "set" else value


@app.cls()
class Scale:
    factor: int = warmcell.parameter()
    unit: str = warmcell.parameter(default="m")

    @warmcell.enter()
    def check(self):
        assert self.factor != 0, "the source of the class"

    @warmcell.batched(max_batch_size=2, wait_ms=60_000)
    def times(self, x: list[int]):
        return [f"{one * self.factor} {self.unit} of {len(x)}" for one in x]


class Order(pydantic.BaseModel):
    item: str


def signed_in():
    raise fastapi.HTTPException(401)


@app.cls()
class Shop:
    @warmcell.fastapi_endpoint(method="POST", label="order")
    async def order(self, order: Order, count: int = fastapi.Query(1, le=9)) -> Order:
        return {"item": f"{count} {order.item}", "cost": "internal"}  # pyright: ignore[reportReturnType]

    @warmcell.fastapi_endpoint(label="account")
    def account(self, user: Annotated[str, fastapi.Depends(signed_in)]):
        return user

    @warmcell.asgi_app(label="front")
    def front(self):
        return fastapi.FastAPI()
