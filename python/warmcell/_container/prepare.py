"""prepare.py PLAN: gives an image a home, a user, and an environment with a kernel, over its own Python."""

from __future__ import annotations

import json
import os
import shutil
import site
import stat
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path
from typing import Any

Plan = dict[str, Any]

NEEDED = {
    "pip": "pip",
    # As in environment.txt.
    "ipykernel": "ipykernel>=6.29,!=7.0.*,!=7.1.*,!=7.2.*,!=7.3.*,<8",
    "ipywidgets": "ipywidgets>=8,<9",
    "cloudpickle": "cloudpickle",
    "uvicorn": "uvicorn>=0.30,<1",
    "websockets": "websockets",
    "a2wsgi": "a2wsgi",
}
LIST_MISSING = "import importlib.util, sys; print(*(n for n in sys.argv[1:] if not importlib.util.find_spec(n)))"


def add_user(plan: Plan) -> None:
    """Ahead of any other with its id, since the first counts."""
    uid, gid = plan["uid"], plan["gid"]
    if uid == 0:
        return
    entries = {"passwd": f"warmcell:x:{uid}:{gid}::{plan['home']}:/bin/bash\n", "group": f"warmcell:x:{gid}:\n"}
    for name, entry in entries.items():
        path = Path("/etc", name)
        path.write_bytes(entry.encode() + (path.read_bytes() if path.exists() else b""))


def lay_out(plan: Plan) -> None:
    environment = Path(plan["environment"])
    # If the engine had to make these on the way to a volume, they would be root's.
    in_home = [f"{plan['home']}/{name}" for name in (".cache", ".config", ".local/share")]
    for folder in (*in_home, *plan["mountPoints"], "/tmp"):
        os.makedirs(folder, exist_ok=True)
    os.chmod("/tmp", 0o1777)
    Path(plan["home"], ".bashrc").write_text(plan["bashrc"])
    venv.create(environment, symlinks=True)
    Path(plan["interpreter"]).unlink(missing_ok=True)
    os.symlink(os.path.realpath(sys.executable), plan["interpreter"])

    # The image's Python may be a virtual environment itself, which include-system-site-packages would pass over.
    theirs = [folder for folder in site.getsitepackages() if os.path.isdir(folder)]
    lines = [*(f"import site; site.addsitedir({folder!r})" for folder in theirs), *theirs, plan["library"], ""]
    packages = sysconfig.get_path("purelib", "posix_prefix", {"base": str(environment)})
    Path(packages, "zz-warmcell.pth").write_text("\n".join(lines))
    for name, script in plan["scripts"].items():
        (environment / "bin" / name).write_text(script)
        (environment / "bin" / name).chmod(0o755)

    # Some images keep their Python in root's home.
    for parent in {parent for folder in (sys.base_prefix, *theirs) for parent in Path(folder).resolve().parents}:
        if not parent.stat().st_mode & stat.S_IXOTH:
            parent.chmod(parent.stat().st_mode | stat.S_IXOTH)


def install_missing(plan: Plan, python: str, scratch: str) -> None:
    missing = subprocess.check_output([python, "-I", "-c", LIST_MISSING, *NEEDED], text=True).split()
    wanted = [NEEDED[name] for name in missing]
    if plan["requirements"]:
        Path(scratch, "requirements.txt").write_text(plan["requirements"])
        wanted += ["-r", f"{scratch}/requirements.txt"]
    if not wanted:
        return
    print("Adding", ", ".join(missing) or "the usual packages")
    pip = [python, "-m", "pip"]
    if "pip" in missing and subprocess.run([python, "-m", "ensurepip"], capture_output=True, check=False).returncode:
        if subprocess.call([python, "-c", plan["fetchPip"], f"{scratch}/pip.whl"]):
            sys.exit("It has no pip, and the package index could not be reached.")
        pip = [python, f"{scratch}/pip.whl/pip"]
    if subprocess.call(
        [*pip, "install", "--no-cache-dir", "--progress-bar=off", *wanted], env={**os.environ, "PIP_USER": "0"}
    ):
        sys.exit("pip could not install what is missing. Its log says why.")


def main(plan: Plan) -> None:
    print(f"Using Python {sys.version.split()[0]} at {sys.executable}")
    add_user(plan)
    lay_out(plan)
    python = f"{plan['environment']}/bin/python"
    with tempfile.TemporaryDirectory() as scratch:
        install_missing(plan, python, scratch)
    uid, gid = plan["uid"], plan["gid"]
    give = [sys.executable, "-I", "-S", str(Path(__file__).with_name("ownership.py")), str(uid), str(gid)]
    subprocess.check_call([*give, plan["home"], plan["environment"]])
    # Functions work there. What it holds stays root's, since it may be a whole Python that would be copied.
    os.makedirs("/root", exist_ok=True)
    os.chown("/root", uid, gid)
    if subprocess.run([python, "-I", "-B", "-c", "import ipykernel, zmq"], user=uid, group=gid, check=False).returncode:
        sys.exit("Its ipykernel cannot be imported. The log says why.")
    if not shutil.which("bash"):
        print("The image has no bash, which terminals, commands and start-up scripts need.")


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
