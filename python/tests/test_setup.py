"""The tag of a wheel that is built from source."""

from pathlib import Path

import pytest
from conftest import run_python

SETUP = Path(__file__).resolve().parent.parent / "setup.py"


@pytest.mark.parametrize(
    "python_platform, machine, tag",
    [
        ("macosx-14.5-arm64", "arm64", "macosx_12_0_arm64"),
        ("macosx-15-x86_64", "x86_64", "macosx_12_0_x86_64"),
        ("macosx-10.9-universal2", "arm64", "macosx_12_0_arm64"),
        ("linux-x86_64", "x86_64", "linux_x86_64"),
        ("win-amd64", "AMD64", "win_amd64"),
    ],
)
def test_platform_tag(python_platform, machine, tag):
    result = run_python(f"""
        import os, platform, runpy, setuptools, sysconfig
        os.environ["PROTZIP_WHEEL_VERSION"] = "1.0"
        os.environ.pop("PROTZIP_WHEEL_TAG", None)
        setuptools.setup = lambda **options: None
        wheel = runpy.run_path({str(SETUP)!r})["PlatformWheel"]
        sysconfig.get_platform = lambda: {python_platform!r}
        platform.machine = lambda: {machine!r}
        print(*wheel(setuptools.Distribution()).get_tag())
    """)
    assert result.stdout == f"py3 none {tag}\n", result.stderr
