"""Streams without a pause while the test kills the worker and the server. It goes on with each line of its input."""

import itertools
import sys
import threading

import warmcell as modal

app = modal.App.lookup("restarts", create_if_missing=True)
gate = modal.Volume.from_name("gate", create_if_missing=True)
pool = modal.SandboxPool.create(name="kept", size=1, app=app)
sb = modal.Sandbox.create("cat", app=app)
script = "until [ -e /gate/open ]; do sleep 0.05; done; echo last words; exit 7"
leaver = modal.Sandbox.create("sh", "-c", script, app=app, volumes={"/gate": gate})
assert leaver.exec("true").wait() == 0
process = sb.exec("cat", bufsize=1)
is_over = threading.Event()


def echo(ends, counts):
    for number in itertools.count():
        ends.stdin.write(f"{number}\n" * 100)
        ends.stdin.drain()
        if list(itertools.islice(ends.stdout, 100)) != [f"{number}\n"] * 100:
            break
        counts[ends] = number
        if is_over.is_set():
            counts[ends] = "whole"
            return


counts = {sb: 0, process: 0}
threads = [threading.Thread(target=echo, args=(ends, counts), daemon=True) for ends in counts]
for thread in threads:
    thread.start()
for step in itertools.count():
    before = dict(counts)
    while any(counts[ends] < before[ends] + 5 for ends in counts):
        assert all(thread.is_alive() for thread in threads)
        is_over.wait(0.01)
    print(f"step {step} {leaver.object_id} {gate.object_id}")
    if not sys.stdin.readline():
        break
is_over.set()
for thread in threads:
    thread.join()
assert list(counts.values()) == ["whole", "whole"]
for ends in (process, sb):
    ends.stdin.write_eof()
    ends.stdin.drain()
    assert ends.stdout.read() == ""
assert (sb.poll(), leaver.poll(), leaver.stdout.read()) == (0, 7, "last words\n")
claimed = pool.claim()
pool.delete()
assert claimed.exec("true").wait() == 0
claimed.terminate()
