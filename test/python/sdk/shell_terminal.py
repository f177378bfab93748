"""Uses `warmcell shell` in a terminal, as a person would. Its argument is the id of a replica."""

import fcntl
import os
import pty
import struct
import sys
import termios

pid, terminal = pty.fork()
if pid == 0:
    os.execv(sys.executable, [sys.executable, "-m", "warmcell", "shell", sys.argv[1]])


def expect(text):
    seen = b""
    while text.encode() not in seen:
        seen += os.read(terminal, 65536)


expect("$ ")
assert not termios.tcgetattr(terminal)[3] & termios.ICANON
fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", 31, 113, 0, 0))
os.write(terminal, b'until [ "$(stty size)" = "31 113" ]; do sleep 0.02; done; echo size=$((31 + 113))\n')
expect("size=144")
os.write(terminal, b"yes flood-$((1 + 1))\n")
expect("flood-2")
os.write(terminal, b"\x03")
expect("$ ")

print("waiting", flush=True)
sys.stdin.readline()
os.write(terminal, b"echo still-$TILL; exit 7\n")
expect("still-front")
assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == 7
assert termios.tcgetattr(terminal)[3] & termios.ICANON
