import asyncio
import os
import signal
import sys

from .agent import Agent
from .link import Link


async def main(socket_path: str) -> None:
    # Where the SDK finds the server, if the worker lets this sandbox through.
    os.environ["WARMCELL_SOCKET"] = os.path.join(os.path.dirname(socket_path), "api.sock")
    os.environ["WARMCELL_PYTHON"] = sys.executable
    link = Link(socket_path)
    agent = Agent(link)
    try:
        await link.serve(agent)
    finally:
        await agent.children.end_all(grace_seconds=0)


# With no handler, the first process of a container ignores the signal, so `pkill -INT python` is harmless.
signal.signal(signal.SIGINT, signal.SIG_DFL)
asyncio.run(main(sys.argv[1]))
