"""Puts the protzip program in the wheel, and tags the wheel for its platform.

The program is built with Go from the checkout around this folder, unless
scripts/release has set these:

    PROTZIP_WHEEL_BINARY   the program, already built
    PROTZIP_WHEEL_TAG      its platform tags, joined by dots
    PROTZIP_WHEEL_VERSION  its version, as git describe prints one
"""

import os
import platform
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

from setuptools import Command, setup
from setuptools.errors import ExecError

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

ROOT = Path(__file__).resolve().parent.parent

# Go's programs need macOS 12, whichever version builds them.
OLDEST_MACOS = "12_0"


def described_version():
    if version := os.environ.get("PROTZIP_WHEEL_VERSION"):
        return version
    command = ["git", "describe", "--tags", "--always", "--dirty"]
    try:
        return subprocess.check_output(command, cwd=ROOT, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def python_version(described):
    """Spell v1.2.0-3-gabc as 1.2.0+3.gabc, and a bare commit as 0+abc."""
    release = r"v?(\d+(?:\.\d+)+(?:-?(?:alpha|beta|rc)\.?\d+)?)(?=$|[-+])"
    public, rest = re.match(f"(?:{release})?(.*)", described).groups()
    local = ".".join(re.findall("[A-Za-z0-9]+", rest))
    return (public or "0") + (local and "+" + local)


def platform_tag() -> str:
    """Return the tag for a program that was built on this machine."""
    python_platform = sysconfig.get_platform()
    if python_platform.startswith("macosx"):
        # Python's own may have a minor version, as in 14.5, which pip refuses,
        # or be universal2, which the program is not.
        return f"macosx_{OLDEST_MACOS}_{platform.machine()}"
    return re.sub("[-.]", "_", python_platform)


class BuildProgram(Command):
    """Stands in for build_scripts, which takes only text."""

    user_options = []

    def initialize_options(self):
        self.build_dir = None

    def finalize_options(self):
        self.set_undefined_options("build", ("build_scripts", "build_dir"))

    def get_source_files(self):
        return []

    def run(self):
        folder = Path(self.build_dir).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        if built := os.environ.get("PROTZIP_WHEEL_BINARY"):
            shutil.copy(built, folder)
            return
        if not shutil.which("go") or not (ROOT / "go.mod").exists():
            raise ExecError(
                "building protzip needs Go and the whole repository; "
                "without them, install the wheel from a release"
            )
        flags = f"-s -w -X main.version={VERSION}"
        subprocess.run(
            ["go", "build", "-trimpath", "-buildvcs=false", "-ldflags", flags,
             "-o", f"{folder}{os.sep}", "./cmd/protzip"],
            cwd=ROOT,
            env={**os.environ, "CGO_ENABLED": "0"},
            check=True,
        )


class PlatformWheel(bdist_wheel):
    """A wheel for any Python 3, on one platform."""

    def get_tag(self):
        tag = os.environ.get("PROTZIP_WHEEL_TAG") or platform_tag()
        return "py3", "none", tag


VERSION = described_version()

setup(
    version=python_version(VERSION),
    scripts=["protzip"],
    cmdclass={"build_scripts": BuildProgram, "bdist_wheel": PlatformWheel},
)
