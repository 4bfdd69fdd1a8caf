"""What the tests of the fermata command share. Meson names the programs in the environment."""

import json
import os
import signal
import struct
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

FERMATA = os.path.abspath(os.environ["COMMAND_UNDER_TEST"])
SUBJECT = os.path.abspath(os.environ["SUBJECTS"]) + "/subject"
PATIENCE = 60  # seconds; only a failing test waits this long


def state_of(pid):
    """The letter of ps(1), with "Z" also for a process that is gone."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except (FileNotFoundError, ProcessLookupError):
        return "Z"


def elf_header(bits, machine):
    """An executable with a header and nothing else."""
    word = {32: "I", 64: "Q"}[bits]
    identity = b"\x7fELF" + bytes([bits // 32, 1, 1]) + bytes(9)
    return identity + struct.pack(f"<HHI3{word}I6H", 2, machine, 1, *[0] * 10)


class CommandTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="fermata test ")
        self.addCleanup(scratch.cleanup)
        self.directory = Path(scratch.name).resolve()
        self.temporary = self.directory / "tmp"
        self.temporary.mkdir()
        self.environment = {
            "PATH": "/usr/bin:/bin",
            "TMPDIR": str(self.temporary),
            "SUBJECT": SUBJECT,
        }

    def start(self, *arguments, env=None, under=(), **options):
        """Starts the command as a shell starts a job: in a process group of its own."""
        before = options.pop("preexec_fn", lambda: None)

        def prepare():
            os.setpgid(0, 0)
            for number in signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTSTP:
                signal.signal(number, signal.SIG_DFL)
            before()

        defaults = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "cwd": self.directory,
            "env": self.environment | (env or {}),
            "text": True,
            "errors": "replace",
            "preexec_fn": prepare,
        }
        process = subprocess.Popen([*under, FERMATA, *arguments], **defaults | options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def finish(self, process, status=0, input=None):
        """Returns stdout and stderr."""
        output, errors = process.communicate(input, timeout=PATIENCE)
        self.assertEqual(process.returncode, status, errors)
        self.assertEqual(list(self.temporary.iterdir()), [])
        return output, errors

    def fermata(self, *arguments, status=0, input=None, **options):
        if input is not None:
            options["stdin"] = subprocess.PIPE
        return self.finish(self.start(*arguments, **options), status, input)

    def assert_fails(self, status, message, *arguments, **options):
        output, errors = self.fermata(*arguments, status=status, **options)
        self.assertIn(message, errors)
        self.assertEqual(output, "")

    def listing(self):
        return json.loads(self.fermata("list", "--json")[0])

    def file(self, name, contents, mode=0o755):
        path = self.directory / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        path.chmod(mode)
        return str(path)

    def eventually(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.002)

    def await_stop(self, process):
        """As a shell would. Returns the signal."""
        self.eventually(lambda: state_of(process.pid) == "T")
        return os.WSTOPSIG(os.waitpid(process.pid, os.WUNTRACED)[1])
