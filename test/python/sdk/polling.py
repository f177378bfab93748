import time


def eventually(condition):
    """The test's own timeout ends a wait that is in vain."""
    while not condition():
        time.sleep(0.05)
