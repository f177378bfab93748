"""image_layers.py FOLDER: writes the layers of a small image, from this Python and the packages that it sees.

system.tar has a shell. python.tar adds a Python with a kernel, in a virtual environment. extras.tar adds pip and
cloudpickle to that.
"""

from __future__ import annotations

import glob
import importlib.metadata
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile

PROGRAMS = ["bash", "cat", "chmod", "env", "id", "ln", "ls", "mkdir", "readlink", "rm", "sh", "sleep", "stat", "touch"]
SITE = f"/opt/venv/lib/python3.{sys.version_info[1]}/site-packages"
UNUSED = re.compile(
    r"/(test|tests|config-[^/]*|ensurepip|idlelib|lib2to3|site-packages|third_party|sitecustomize\.py)$"
)


class Layer:
    def __init__(self, name: str) -> None:
        self.archive = tarfile.open(f"{sys.argv[1]}/{name}.tar", "w", dereference=True)  # noqa: SIM115

    def copy(self, source: str, target: str = "") -> None:
        def used(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
            member.uid = member.gid = 0
            return None if UNUSED.search(member.name) else member

        self.archive.add(source, target or source, filter=used)

    def write(self, path: str, text: str = "", link: str = "") -> None:
        member = tarfile.TarInfo(path.lstrip("/"))
        member.size, member.linkname, member.type = len(text), link, tarfile.SYMTYPE if link else tarfile.REGTYPE
        self.archive.addfile(member, io.BytesIO(text.encode()))

    def copy_libraries(self, *programs: str) -> None:
        listing = subprocess.run(["ldd", *programs], capture_output=True, text=True, check=False).stdout
        for library in set(re.findall(r"(/\S+) \(0x", listing)):
            self.copy(library)

    def copy_packages(self, *names: str) -> None:
        wanted, seen = list(names), {"debugpy"}
        while wanted:
            if (name := wanted.pop().lower().replace("_", "-")) in seen:
                continue
            seen.add(name)
            for package in list(importlib.metadata.distributions(name=name))[:1]:
                wanted += [
                    re.split(r"[^\w.-]", needed)[0] for needed in package.requires or [] if "extra" not in needed
                ]
                for top in {file.parts[0] for file in package.files or []} - {"..", "__pycache__"}:
                    self.copy(str(package.locate_file(top)), f"{SITE}/{top}")


system, python, extras = Layer("system"), Layer("python"), Layer("extras")
programs = [shutil.which(name) or name for name in PROGRAMS]
for program in programs:
    system.copy(program, f"/bin/{os.path.basename(program)}")
system.copy_libraries(*programs)
system.write("/usr/bin/env", link="/bin/env")
system.write("/etc/passwd", "root:x:0:0::/root:/bin/sh\n")
system.write("/etc/group", "root:x:0:\n")

executable, stdlib = os.path.realpath(sys.executable), sysconfig.get_path("stdlib")
python.copy(executable)
python.copy(stdlib)
python.copy_libraries(executable, *glob.glob(f"{stdlib}/lib-dynload/*.so"), *glob.glob("/usr/lib/*/libstdc++.so.6"))
for library in [
    *glob.glob("/usr/lib/*/libstdc++.so.6"),
    *glob.glob("/usr/lib/*/lib[dr][lt].so.[12]"),
    *glob.glob("/usr/lib/*/libpthread.so.0"),
]:
    python.copy(library)
python.write("/opt/venv/bin/python3", link=executable)
python.write("/opt/venv/pyvenv.cfg", f"home = {os.path.dirname(executable)}\ninclude-system-site-packages = false\n")
python.copy_packages("ipykernel", "ipywidgets", "uvicorn", "websockets", "a2wsgi")
extras.copy_packages("pip", "cloudpickle")
for layer in (system, python, extras):
    layer.archive.close()
