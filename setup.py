"""Builds the hms program with CMake, and puts it into the Python package.

With HMS_BUNDLE set, as deploy/bundle --wheel does, that unpacked bundle goes in instead.
"""
import os
import platform
import re
import shutil
import subprocess
from pathlib import Path
from typing import Tuple

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:
    from wheel.bdist_wheel import bdist_wheel

SOURCE = Path(__file__).resolve().parent
BUNDLE = os.environ.get("HMS_BUNDLE")


def compile_program() -> Path:
    build = SOURCE / "build"
    try:
        subprocess.run(["cmake", "-S", SOURCE, "-B", build], check=True)
        subprocess.run(["cmake", "--build", build, "--target", "hms", "--parallel",
                        str(len(os.sched_getaffinity(0)))], check=True)
    except (OSError, subprocess.CalledProcessError) as fault:
        raise SystemExit(f"hms could not be built: {fault}\nIt needs the 'build' packages of "
                         "deploy/packages. A wheel from deploy/bundle needs none.") from None
    return build / "hms"


class BuildWithProgram(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        if getattr(self, "editable_mode", False):
            compile_program()
            return
        prefix = Path(self.build_lib, "hms_program", "prefix")
        shutil.rmtree(prefix, ignore_errors=True)
        if BUNDLE:
            shutil.copytree(BUNDLE, prefix)
        else:
            (prefix / "bin").mkdir(parents=True)
            shutil.copy(compile_program(), prefix / "bin")


class WheelForAnyPython(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> Tuple[str, str, str]:
        system = f"manylinux2014_{platform.machine()}" if BUNDLE else super().get_tag()[2]
        return "py3", "none", system


class WithMachineCode(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


setup(version=re.findall(r"project\(hms VERSION (\S+)", (SOURCE / "CMakeLists.txt").read_text())[0],
      distclass=WithMachineCode,
      cmdclass={"build_py": BuildWithProgram, "bdist_wheel": WheelForAnyPython},
      options={"build": {"build_base": "build/python"}})
