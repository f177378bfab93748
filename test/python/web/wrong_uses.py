import contextlib

import warmcell
from warmcell.exception import InvalidError


@contextlib.contextmanager
def refused(text):
    try:
        yield
    except InvalidError as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"Not refused: {text}")


square = warmcell.Function.from_name("Kinds", "square")
print(square.get_web_url())
print(warmcell.Cls.from_name("Kinds", "Model")().classic.get_web_url())
print(warmcell.Function.from_name("Kinds", "plain").get_web_url())
assert square.remote(4) == {"square": 16}
with refused("Send a request to its get_web_url()"):
    warmcell.Function.from_name("Kinds", "site").remote()

app = warmcell.App("wrong")
with refused("needs its brackets"):
    warmcell.asgi_app(lambda: None)
with refused("--gateway-domain"):
    warmcell.asgi_app(custom_domains=["a.example"])
with refused("with no arguments"):
    app.function()(warmcell.asgi_app()(lambda request: None))
with refused("has no web decorator"):
    app.function(routing=warmcell.Routing())(lambda: None)
with refused("goes below @app.function"):
    warmcell.fastapi_endpoint()(app.function(name="f")(lambda: None))
for decorator, options, text in [
    (warmcell.fastapi_endpoint(label="No_Label"), {}, "small letters, digits and dashes"),
    (warmcell.fastapi_endpoint(method="FETCH"), {}, "`method` is one of GET"),
    (warmcell.fastapi_endpoint(), {"routing": warmcell.Routing(rollout=601)}, "`rollout` is from 0 to 600."),
]:
    app = warmcell.App("wrong")
    app.function(name="f", **options)(decorator(lambda: None))
    with refused(text):
        app.deploy()
