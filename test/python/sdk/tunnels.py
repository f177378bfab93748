"""Tunnels to a sandbox and to a function's container."""

import os
import urllib.error
import urllib.request

import warmcell as modal
from polling import eventually
from raising import raises
from warmcell import Probe, Sandbox, exception


def status(url, as_member=True):
    headers = {"Authorization": f"Bearer {os.environ['WARMCELL_TOKEN']}"} if as_member else {}
    try:
        return urllib.request.urlopen(urllib.request.Request(url + "/", headers=headers)).status
    except urllib.error.HTTPError as error:
        return error.code


with raises(exception.InvalidError, "works in a notebook"), modal.forward(8000):
    pass

app = modal.App("tunnels")
SERVE = ("python", "-m", "http.server", "8000")


@app.function(serialized=True)
async def serve(urls, done):
    import subprocess

    subprocess.Popen(SERVE, stderr=subprocess.DEVNULL)
    async with modal.forward.aio(8000) as tunnel:
        await urls.put.aio(tunnel.url)
        await done.get.aio()
    await urls.put.aio("left")
    program = "import warmcell; b = warmcell.forward(8000); print(b.__enter__().url, flush=True); input()"
    with subprocess.Popen(["python", "-c", program], stdin=-1, stdout=-1, text=True) as child:
        await urls.put.aio(child.stdout.readline().strip())
        await done.get.aio()
        child.communicate("\n")


@app.function(serialized=True, block_network=True)
def blocked():
    with modal.forward(8000):
        pass


with app.run(), modal.Queue.ephemeral() as urls, modal.Queue.ephemeral() as done:
    call, refusal = serve.spawn(urls, done), blocked.spawn()
    ready = Probe.with_tcp(8000)
    sandbox = Sandbox.create(
        *SERVE, app=app, encrypted_ports=[8000, 8001], tunnel_access="public", readiness_probe=ready
    )
    tunnels = Sandbox.from_id(sandbox.object_id).tunnels()
    sandbox.wait_until_ready()
    assert {port: status(one.url, as_member=False) for port, one in tunnels.items()} == {8000: 200, 8001: 502}
    with raises(exception.InvalidError, "neither raw TCP"):
        print(tunnels[8000].tcp_socket)
    with raises(exception.InvalidError, "--gateway-domain"):
        print(tunnels[8000].host)
    sandbox.terminate()
    eventually(lambda: status(tunnels[8000].url) == 404)
    with raises(exception.SandboxTerminatedError):
        sandbox.tunnels()

    url = urls.get()
    eventually(lambda: status(url) == 200)
    assert status(url, as_member=False) == 401
    done.put(True)
    assert [urls.get(), urls.get(), status(url)] == ["left", url, 200]
    done.put(True)
    call.get()
    eventually(lambda: status(url) == 404)
    with raises(exception.InvalidError, "has no tunnels"):
        refusal.get()

assert (modal.Tunnel("https://a.example.test").host, modal.Tunnel("https://a.example.test").port) == (
    "a.example.test",
    443,
)
