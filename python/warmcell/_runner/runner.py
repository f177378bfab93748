"""Loads the code, and then does what the worker says."""

from __future__ import annotations

import functools
import os
import queue
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

from .._agent.masking import values_to_mask
from .._frames import Params
from .._sdk import failures, progress
from .._sdk.blobs import INLINE_BYTES
from .._sdk.context import APP_VARIABLE, input_id, place
from ..exception import NotFoundError
from .interrupts import Interrupts
from .job import Given, Job
from .link import WorkerLink
from .loading import fetch_sources, load_code, settle_in
from .loop import Loop
from .printing import Printed
from .progress import ProgressSender

if TYPE_CHECKING:
    from .web.endpoints import Endpoints

#: For `atexit`, and for threads that the code has left running.
LAST_SECONDS = 1.5


class Runner:
    def __init__(self, link: WorkerLink) -> None:
        self._link = link
        self._loop = Loop()
        self._interrupts = Interrupts()
        #: Without @concurrent, all runs on the main thread, as libraries expect. None ends it.
        self._for_main: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._threads: ThreadPoolExecutor | None = None
        self._jobs: dict[str, Job] = {}
        self._progress = ProgressSender(link, self._jobs)
        self._streams: list[Printed] = []
        self._functions: dict[str, Callable[..., Any]] = {}
        #: What takes the place of a function when a job calls it.
        self._for_json: dict[str, Callable[..., Any]] = {}
        self._generators: set[str] = set()
        self._exit_hooks: list[Callable[[], Any]] = []
        self._endpoints: Endpoints | None = None
        self._spec: Params = {}
        self._window = 0

    def serve(self) -> None:
        progress.audience.find = self._progress_listener
        threading.Thread(target=self._link.serve, args=(self._hello, self._receive), daemon=True).start()
        while work := self._for_main.get():
            work()
        for hook in self._exit_hooks:
            try:
                self._loop.call(hook)
            except Exception:
                traceback.print_exc()
        self._finish_lines(None)
        last = threading.Timer(LAST_SECONDS, os._exit, [0])
        last.daemon = True
        last.start()

    def _hello(self, ids: list[str]) -> Params:
        def running_ms(one: str) -> float:
            job = self._jobs.get(one)
            return (time.monotonic() - job.started_at) * 1000 if job else 0

        inputs = [
            {"id": one, "runningMs": running_ms(one), "timeoutSeconds": self._spec["timeoutSeconds"]} for one in ids
        ]
        self._progress.send_again()
        return {"type": "hello", "inputs": inputs, **self._describe()}

    def _describe(self) -> Params:
        return {"hasExitHooks": bool(self._exit_hooks), "front": self._endpoints and self._endpoints.describe()}

    def _receive(self, message: Params, payload: bytes) -> None:
        kind = message["type"]
        if kind == "run":
            for one in message["forget"]:
                self._link.forget(one)
            if message["inputs"]:
                self._start(message["inputs"], payload)
        elif kind == "taken":
            self._link.taken(message["id"], message["seq"])
            if job := self._jobs.get(message["id"]):
                job.taken(message["seq"])
        elif kind == "cancel":
            self._cancel(message["id"])
        elif kind == "connect" and self._endpoints:
            self._endpoints.connect(message["method"], message["token"])
        elif kind == "abandon" and self._endpoints:
            self._endpoints.abandon(message["request"])
        elif kind == "load":
            self._for_main.put(lambda: self._load(message))
        elif kind == "exit":
            for one in list(self._jobs):
                self._cancel(one)
            self._for_main.put(None)

    def _cancel(self, one: str) -> None:
        if job := self._jobs.get(one):
            job.cancel(one)
            if job.is_cancelled:
                self._interrupts.interrupt(job)

    def _start(self, inputs: list[Params], payload: bytes) -> None:
        given: list[Given] = []
        offset = 0
        for one in inputs:
            data = payload[offset : offset + one["bytes"]]
            given.append(Given(one["id"], data, one.get("blob"), one.get("isJson", False)))
            offset += one["bytes"]
        job = Job(given, self._emit, self._loop, self._window)
        for one in given:
            self._jobs[one.id] = job
            self._link.expect(one.id)
        if job.json_ids:
            self._progress.start()
        work = functools.partial(self._run, job, inputs[0]["method"])
        if self._threads:
            self._threads.submit(work)
        else:
            self._for_main.put(work)

    def _run(self, job: Job, method: str) -> None:
        def missing(*_args: object, **_kwargs: object) -> None:
            raise NotFoundError(f"{self._spec['name']} no longer has the method that was called.")

        if not self._threads:
            self._interrupts.job = job
        is_batched = self._spec["batching"] is not None and method in self._functions
        function = (self._for_json.get(method) if job.json_ids else None) or self._functions.get(method, missing)
        job.run(function, is_generator=method in self._generators, is_batched=is_batched)
        self._interrupts.job = None

    def _emit(self, one: str, output: Params, data: bytes) -> None:
        if "ending" in output:
            self._finish_lines(one)
            self._jobs.pop(one, None)
        self._link.output(one, output, data)

    def _finish_lines(self, owner: str | None) -> None:
        for stream in self._streams:
            stream.finish(owner)

    def _whose(self) -> str | None:
        """A thread that the code has started knows nothing of its input."""
        own = input_id.get()
        if own in self._jobs:
            return own
        ids = list(self._jobs)
        return ids[0] if len(ids) == 1 else None

    def _progress_listener(self) -> progress.Listener | None:
        # With @concurrent, a thread that knows no input may work for another caller's request.
        job = self._jobs.get(input_id.get() or "") if self._threads else self._interrupts.job
        return functools.partial(setattr, job, "progress") if job and job.json_ids else None

    def _load(self, message: Params) -> None:
        spec = self._spec = message["spec"]
        self._window = message["generatorWindow"]
        place.app_id = os.environ[APP_VARIABLE] = message["appId"]
        secrets = values_to_mask({name: os.environ.get(name, "") for name in message["secretNames"]})
        self._streams = [
            Printed(name, self._link, secrets, self._whose, self._interrupts.before_print)
            for name in ("stdout", "stderr")
        ]
        for stream in self._streams:
            stream.install()
        try:
            folder = settle_in(message["workdir"])
            if spec["code"]["manifest"]:
                fetch_sources(spec["code"]["manifest"], folder)
            raw = load_code(spec["code"])
            self._functions = self._enter(raw, message["parameters"]) if spec["isClass"] else {"": raw}
            self._start_endpoints([method for method in spec["methods"] if method.get("web")])
        except BaseException as error:
            failure, data = failures.describe(error)
            self._finish_lines(None)
            return self._link.send({"type": "failed", "failure": failure}, data if len(data) <= INLINE_BYTES else b"")
        self._generators = {method["name"] for method in spec["methods"] if method["isGenerator"]}
        if spec["concurrency"]["most"] > 1:
            self._threads = ThreadPoolExecutor(spec["concurrency"]["most"], "warmcell-input")
        self._finish_lines(None)
        self._link.send({"type": "ready", **self._describe()})

    def _start_endpoints(self, methods: list[Params]) -> None:
        if not methods:
            return
        from .web.endpoints import Endpoints
        from .web.jobs import ForJobs

        endpoints = Endpoints(self._spec, self._link, self._loop)
        for method in methods:
            endpoints.start(method["name"], method["web"], self._functions[method["name"]])
            self._for_json[method["name"]] = ForJobs(self._functions[method["name"]])
        self._endpoints = endpoints
        self._exit_hooks.insert(0, endpoints.stop)

    def _enter(self, cls: type, parameters: str) -> dict[str, Callable[..., Any]]:
        from .._sdk import members
        from .._sdk.cls import Obj
        from .._sdk.decorators import HANDLE, raw_of
        from .._sdk.locator import Locator

        values = members.decode_parameters(parameters)
        instance = members.instantiate(cls, values)
        setattr(instance, HANDLE, Obj(Locator(self._spec["name"], raw=cls), values, instance))
        for hook in members.hooks_of(instance, "snap", "enter"):
            self._loop.call(hook)
        self._exit_hooks = members.hooks_of(instance, "exit")
        return {name: raw_of(one).__get__(instance) for name, one in members.methods_of(cls).items()}
