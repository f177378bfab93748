"""What is refused, or warned of, with no server."""

import dataclasses
import functools
import warnings

import warmcell as modal
from functions import raises
from warmcell._sdk.image_function import _outline

Invalid = modal.exception.InvalidError
app = modal.App()

for name, replacement in (("Stub", "App"), ("Mount", "add_local_dir")):
    with raises(Invalid, replacement):
        getattr(modal, name)
for option, replacement in (
    ("keep_warm", "min_containers"),
    ("concurrency_limit", "max_containers"),
    ("container_idle_timeout", "scaledown_window"),
    ("allow_concurrent_inputs", "concurrent"),
):
    for decorator in (app.function, app.cls):
        with raises(Invalid, replacement):
            decorator(**{option: 1})
with raises(TypeError, "no option `timout`"):
    app.function(timout=1)
with raises(Invalid, "brackets"):
    app.function(print)
with raises(Invalid, "below @app.function"):
    modal.concurrent(max_inputs=2)(app.function()(print))

with warnings.catch_warnings(record=True) as warned:
    warnings.simplefilter("always")
    for _ in range(2):
        app.function(cloud="aws", region="eu")
assert [(str(one.message)[:8], one.filename) for one in warned] == [("`cloud` ", __file__), ("`region`", __file__)]


# What counts for the cache of `run_function`. IPython's `open` is a wrapper like this one.
@dataclasses.dataclass
class Settings:
    model: str


settings, opened = Settings("small"), functools.wraps(open)(lambda: None)
download = functools.cache(lambda: (opened, settings.model))
before = _outline(download)
settings.model = "large"
assert _outline(download) != before

first, _second = (app.function()(lambda n=n: n) for n in range(2))
with raises(Invalid, "two functions named"):
    first.remote()

Model = app.cls()(type("Model", (), {}))
assert Model.__name__ == "Model"
for owner, name, remedy in (
    (Model, "with_options", "subclass"),
    (modal.Cls.from_name("a", "b"), "with_options", "subclass"),
    (first, "web_url", "get_web_url"),
    (modal.Image, "micromamba", "from_registry"),
    (modal.Image.debian_slim(), "uv_sync", "requirements"),
    (app, "funtion", "no attribute"),
):
    with raises(AttributeError, remedy):
        getattr(owner, name)
with raises(Invalid, "does not have Modal's `clustered`"):
    exec("from warmcell import clustered")

assert modal.functions.FunctionCall is modal.FunctionCall
for public in (getattr(modal, name) for name in dir(modal)):
    for member in vars(public).values() if isinstance(public, type) else ():
        # Python 3.9 cannot wrap one, so @staticmethod goes above a twin.
        assert not isinstance(getattr(member, "__wrapped__", None), staticmethod), member
