"""The first release, taken from git history, as the judge of what must keep working."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.running import environment

RELEASE = "0f0dbd8"


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The environment variables under which Python finds that release as `smlc`."""
    folder = tmp_path_factory.mktemp("release")
    for source, package in (("server", "smlc/"), ("asn1", "smlc/asn1/")):
        command = ["git", "archive", f"--prefix={package}", f"{RELEASE}:{source}"]
        try:
            archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
        except FileNotFoundError:
            pytest.skip("git is not installed")
        if archive.returncode:
            pytest.skip(f"this copy of the project lacks the history back to {RELEASE}")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    variables = {"PYTHONPATH": str(folder)}
    found = [sys.executable, "-c", "import smlc; print(smlc.__file__)"]
    assert str(folder) in subprocess.check_output(found, env=environment(**variables), text=True)
    return variables
