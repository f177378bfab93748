import asyncio
import enum
import io
import time
from collections.abc import AsyncIterator
from typing import Annotated, Any, Optional

import warmcell

app = warmcell.App("shared")


@app.function(scaledown_window=2)
@warmcell.concurrent(max_inputs=4)
@warmcell.asgi_app(label="studio", access="key")
def studio() -> Any:
    from fastapi import FastAPI, Form, Header, Response, UploadFile
    from fastapi.responses import StreamingResponse
    from pydantic import BaseModel, Field

    api = FastAPI(description="Draws, counts and takes orders.")
    caller_left = asyncio.Event()

    class Size(str, enum.Enum):
        small = "small"
        large = "large"

    class Address(BaseModel):
        street: str = Field(min_length=3)
        floor: Optional[int] = None

    class Order(BaseModel):
        note: str = Field(description="Shown to the <b>cook</b>.")
        size: Size = Size.large
        amount: int = Field(1, ge=1, le=9)
        seed: Optional[int] = None
        is_gift: bool = False
        stops: list[Address] = []
        billing: Optional[Address] = None
        extras: Optional[dict[str, Any]] = None

    @api.post("/orders/{shop}")
    def order(shop: str, order: Order, coupon: str = "", x_trace: Annotated[Optional[str], Header()] = None) -> Any:
        return {"shop": shop, "coupon": coupon, "trace": x_trace, **order.model_dump(mode="json")}

    @api.post("/upload")
    async def upload(photos: list[UploadFile], caption: Annotated[str, Form()]) -> Any:
        return {"caption": caption, "photos": [[photo.filename, (await photo.read()).decode()] for photo in photos]}

    @api.get("/count")
    async def count() -> Response:
        async def events() -> AsyncIterator[str]:
            try:
                yield "event: step\ndata: first\n\n"
                await asyncio.Event().wait()
            finally:
                caller_left.set()

        return StreamingResponse(events(), media_type="text/event-stream")

    @api.get("/left")
    async def left() -> bool:
        return caller_left.is_set()

    @api.get("/draw")
    def draw(kind: str = "png") -> Response:
        from PIL import Image

        if kind != "png":
            return Response("<svg xmlns='http://www.w3.org/2000/svg'><script>alert(1)</script></svg>", media_type=kind)
        image = io.BytesIO()
        Image.linear_gradient("L").save(image, "PNG")
        return Response(image.getvalue(), media_type="image/png")

    return api


@app.function()
@warmcell.fastapi_endpoint(method="POST", label="later", access="public", wait_for_response=False)
def later(number: int) -> Any:
    return {"double": number * 2}


@app.function()
@warmcell.wsgi_app(label="plain", access="link")
def plain() -> Any:
    def answer(environ: Any, start_response: Any) -> Any:
        start_response("200 OK", [("Content-Type", "text/plain")])
        return [f"{environ['REQUEST_METHOD']} {environ['PATH_INFO']} ".encode(), environ["wsgi.input"].read()]

    return answer


@app.function()
def wait(seconds: float = 0) -> str:
    warmcell.report_progress("Halfway")
    time.sleep(seconds)
    return "rested"
