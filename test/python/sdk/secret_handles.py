"""Runs in an empty folder."""

import os
import pickle
from pathlib import Path

from raising import raises
from warmcell import App, Sandbox, Secret
from warmcell.exception import AlreadyExistsError, ConflictError, InvalidError, NotFoundError

lazy = Secret.from_dotenv("deep/script.py")
with raises(NotFoundError, "no file .env"):
    lazy.hydrate()
hollow = pickle.loads(pickle.dumps(lazy))
with raises(InvalidError, "Make it again"):
    hollow.hydrate()

# The same variables are the same secret, however they were given.
given = Secret.from_dict({"B": "hush\nhush", "A": "é", "LEFT_OUT": None})
Path(".env").write_bytes('export A=é\r\nB="hush\r\nhush"\r\n'.encode("utf-16"))
os.environ.update(A="é", B="hush\nhush")
for secret in (given, lazy, Secret.from_local_environ(["A", "B"])):
    assert b"hush" not in pickle.dumps(secret) and "hush" not in repr(secret)
    assert pickle.loads(pickle.dumps(secret)).object_id == secret.object_id == given.object_id
assert Secret.from_dict({"A": "other"}).object_id != given.object_id

Path(".env").write_text("A=1\nhush\n")
with raises(InvalidError, r"\.env: Line 2: It is not NAME=value"):
    lazy.hydrate()
with raises(InvalidError, "'PORT' is a int"):
    Secret.from_dict({"PORT": 1})
with raises(InvalidError, "WARMCELL_"):
    Secret.from_dict({"WARMCELL_URL": "x"}).hydrate()

assert Secret.objects.list() == []
Secret.objects.create("keys", {"A": "1"})
Secret.objects.create("keys", {"B": "1"}, allow_existing=True)
with raises(AlreadyExistsError):
    Secret.objects.create("keys", {"B": "1"})
needy = Secret.from_name("keys", required_keys=["A", "B"])
with raises(NotFoundError, "keys lacks B"):
    needy.hydrate()
Secret.from_name("keys").update({"B": "2"})
assert needy.hydrate().info().name == "keys"
sandbox = Sandbox.create(
    "sh",
    "-c",
    'echo "$A $B $C"; sleep 600',
    app=App.lookup("boxes", create_if_missing=True),
    secrets=[needy],
    env={"C": "3"},
)
assert next(iter(sandbox.stdout)) == "1 2 3\n"
with raises(ConflictError, "The secret keys is in use by the app boxes"):
    Secret.objects.delete("keys")
sandbox.terminate()
sandbox.wait(raise_on_termination=False)
Secret.objects.delete("keys")
with raises(NotFoundError, "no secret named keys"):
    needy.hydrate()
