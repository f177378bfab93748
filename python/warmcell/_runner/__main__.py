import faulthandler
import os

from .link import WorkerLink
from .runner import Runner

faulthandler.enable()
Runner(WorkerLink(os.path.join(os.path.dirname(os.environ["WARMCELL_SOCKET"]), "runner.sock"))).serve()
