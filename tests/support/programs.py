"""The built programs, run as a user would run them."""

import os
import re
import subprocess
import time
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("COVEY_BUILD_DIR", SOURCE / "build"))
HARBOUR = SOURCE / "deploy/pipelines/harbour.yaml"
TOKENS = {name: f"the-token-of-the-{name}" for name in ("admin", "display", "radar")}


def eventually(condition, seconds=60):
    """The first true value of `condition`. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.03)
    return value


def run(*command, **options):
    """Standard output of a command that must succeed."""
    outcome = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    return outcome.stdout


def run_covey(*arguments):
    return run(BUILD / "bin/covey", *arguments)


def make_certificate(folder, name):
    """Self-signed, for loopback. Returns it and its key."""
    files = folder / f"{name}.pem", folder / f"{name}.key"
    run(*"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 2".split(),
        "-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1",
        "-out", files[0], "-keyout", files[1])
    return files


def guard_flags(folder):
    """For a server with TLS and TOKENS. Its certificate is server.pem in `folder`."""
    certificate, key = make_certificate(folder, "server")
    (folder / "access").write_text(f"admin token:{TOKENS['admin']} admin:*\n"
                                   f"display token:{TOKENS['display']} subscribe:harbour\n"
                                   f"radar token:{TOKENS['radar']} ingest:harbour\n")
    return ["--tls-cert", certificate, "--tls-key", key, "--access", folder / "access"]


class Server:
    """On free ports of loopback, which it keeps when it is started again."""

    def __init__(self, folder, flags, program=BUILD / "bin/covey-server"):
        self.command = [program, *flags]
        self.log = folder / "server.log"
        self.address = self.http = "127.0.0.1:0"
        self.start()

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*self.command, "--listen", self.address, "--http", self.http], stderr=log)

        def addresses():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"listening on (\S+) .*dashboard is on (\w+://(\S+)/) ",
                             self.log.read_text(), re.DOTALL)

        self.address, self.url, self.http = eventually(addresses).groups()

    def kill(self):
        self.process.kill()
        self.process.wait()
