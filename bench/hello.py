"""The app of the benchmark of endpoints."""


def make_app():
    from fastapi import FastAPI

    app = FastAPI()

    @app.get("/square")
    async def square(x: int):
        return {"square": x * x}

    return app
