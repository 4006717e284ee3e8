"""Generates the API's messages into the package as it is built."""

import shutil
import subprocess
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithMessages(build_py):
    def run(self) -> None:
        super().run()
        if not shutil.which("protoc"):
            raise SystemExit("building covey needs protoc 3.21 or later; "
                             "on Debian it is in protobuf-compiler")
        out = Path(self.build_lib)
        schemas = sorted(map(str, Path("proto/covey/v1").glob("*.proto")))
        subprocess.run(["protoc", "-Iproto", f"--python_out={out}", f"--pyi_out={out}", *schemas],
                       check=True)
        (out / "covey/v1/__init__.py").touch()


setup(cmdclass={"build_py": BuildWithMessages})
