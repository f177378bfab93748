"""Has the server build an image, and follows the log."""

from __future__ import annotations

from .._frames import Params
from ..exception import ImageBuildError
from .api import mutate, query
from .image_recipe import Draft
from .output import is_enabled, progress

LOG_LINES_IN_ERROR = 30
#: A build that the worker's death cut short is begun again.
ATTEMPTS = 3

#: `force_build` counts once in a program, not once for each function.
_forced: set[str] = set()


async def _follow(image_id: str) -> tuple[Params, str]:
    """Until the build has ended. Returns its status and the end of its log."""
    after, log = None, ""
    while True:
        update = await query("image.log", id=image_id, after=after)
        news: str = update["text"]
        if not update["continues"] and log:
            # At its end the whole log comes once more.
            seen = news.rfind(log) if len(log) >= 4096 else news.find(log)
            news = news[seen + len(log) :] if seen >= 0 else news
        progress(news, end="")
        after, log = update["end"], (log + news)[-4096:]
        if update["status"]["state"] != "building":
            return update["status"], log


async def _build(image_id: str, *, without_cache: bool) -> None:
    failure, log = "", ""
    for _ in range(ATTEMPTS):
        await mutate("image.build", id=image_id, withoutCache=without_cache)
        status, log = await _follow(image_id)
        failure = status["failure"] or "It was changed meanwhile."
        if status["state"] == "built" and not status["failure"]:
            return
        if status["failure"] and not failure.startswith("The build was cut short"):
            break
    end = "\n".join(log.splitlines()[-LOG_LINES_IN_ERROR:])
    hint = "" if is_enabled() else "\n\n`with warmcell.enable_output():` shows the whole log."
    raise ImageBuildError(f"The image could not be built. {failure}\n\n{end}{hint}")


async def build(draft: Draft) -> str:
    """Returns the id of the image, once it is built."""
    image_id = await draft.save()
    without_cache = draft.is_forced and image_id not in _forced
    if without_cache or (await query("image.status", id=image_id))["state"] != "built":
        await _build(image_id, without_cache=without_cache)
    if without_cache:
        _forced.add(image_id)
    return image_id
