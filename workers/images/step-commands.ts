// What runs in the sandbox for each step. The scripts are fixed: users' text comes as arguments, or as input.
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { FILE_CHUNK_BYTES } from "../../protocol/link/files";
import type { Command } from "../sandboxes/commands";
import type { StoredFile } from "./file-store";
import type { StepWork } from "./plan";

/** A download cache would double the layer, and could hold an address with a password. */
const PIP = "python -m pip install --no-cache-dir --no-input --progress-bar=off";

const RECEIVE_FILES = "python -I -m warmcell._image.receive_files";
const fileHeader = (path: string, mode: number, size: number): Buffer =>
  Buffer.from(`${JSON.stringify({ path, mode, size })}\n`);

/** The file lies in the working directory, where pip then looks for the files that it names. */
const REQUIREMENTS_FILE = "warmcell-requirements.txt";
const REQUIREMENTS = `${RECEIVE_FILES} 1
${PIP} -r ${REQUIREMENTS_FILE} < /dev/null
rm ${REQUIREMENTS_FILE}`;

/** One broken source fails the update, while the lists that are needed may be fine. */
const APT = `command -v apt-get > /dev/null || { echo "This base has no apt-get. Use a command step."; exit 127; }
export DEBIAN_FRONTEND=noninteractive
apt() { apt-get -q -o APT::Sandbox::User=root -o Dpkg::Use-Pty=0 "$@"; }
apt update || true
apt install --yes --no-install-recommends -- "$@"
apt clean
rm -rf /var/lib/apt/lists/*`;

const COMMAND = 'exec "$(command -v bash || echo /bin/sh)" -e -c "$1"';
const COMMAND_WITH_FILES = `export WARMCELL_FILES="$(mktemp -d)"
(cd "$WARMCELL_FILES"; ${RECEIVE_FILES} "$2")
(${COMMAND}) < /dev/null
rm -rf "$WARMCELL_FILES"`;

async function* fileStream(files: StoredFile[]): AsyncGenerator<Uint8Array> {
  for (const { path, mode, source } of files) {
    yield fileHeader(path, mode, (await stat(source)).size);
    yield* createReadStream(source, { highWaterMark: FILE_CHUNK_BYTES });
  }
}

export function commandFor({ step, folder }: StepWork, files: StoredFile[]): Command {
  const shell = (script: string, ...args: string[]): string[] => {
    const whole = `exec 2>&1; cd; mkdir -p -- "$1"; cd -- "$1"; shift\n${script}`;
    return ["/bin/sh", "-e", "-c", whole, "sh", folder, ...args];
  };
  switch (step.kind) {
    case "pip":
      return { argv: shell(`exec ${PIP} -- "$@"`, ...step.packages) };
    case "requirements": {
      // The mark overrules a comment that names the encoding which the file once had.
      const bytes = Buffer.from(`\uFEFF${step.text}`);
      return { argv: shell(REQUIREMENTS), input: [fileHeader(REQUIREMENTS_FILE, 0o644, bytes.length), bytes] };
    }
    case "apt":
      return { argv: shell(APT, ...step.packages) };
    case "command":
      if (!step.files) return { argv: shell(COMMAND, step.script) };
      return { argv: shell(COMMAND_WITH_FILES, step.script, String(files.length)), input: fileStream(files) };
    case "workdir":
      return { argv: shell("") };
    case "files":
      return { argv: shell(`exec ${RECEIVE_FILES} "$1"`, String(files.length)), input: fileStream(files) };
  }
}
