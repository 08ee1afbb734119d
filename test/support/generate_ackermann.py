"""Generate ackermann_msgs with the ROS 2 wheels of the running virtual environment.

Usage: generate_ackermann.py OUT_DIR, then source OUT_DIR/env.sh. The venv is not edited.
"""

import argparse
import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

FIELDS = ("steering_angle", "steering_angle_velocity", "speed", "acceleration", "jerk")

PACKAGE_XML = """\
<package format="3">
  <name>ackermann_msgs</name>
  <version>0.0.0</version>
  <description>Ackermann drive messages, generated for tests.</description>
  <maintainer email="maintainers@tpm-monitor.example">The tpm_monitor contributors</maintainer>
  <license>MIT</license>
  <depend>std_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""

CMAKE_LISTS = """\
cmake_minimum_required(VERSION 3.21)
project(ackermann_msgs C CXX)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# The wheels export their build machine's Python and NumPy include folders. Drop those:
# the generator adds this interpreter's own.
get_directory_property(targets IMPORTED_TARGETS)
list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
set_target_properties(${targets} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")

rosidl_generate_interfaces(ackermann_msgs
  msg/AckermannDrive.msg msg/AckermannDriveStamped.msg DEPENDENCIES std_msgs)
ament_package()
"""

SOURCES = {
    "package.xml": PACKAGE_XML,
    "CMakeLists.txt": CMAKE_LISTS,
    "msg/AckermannDrive.msg": "".join(f"float32 {field}\n" for field in FIELDS),
    "msg/AckermannDriveStamped.msg": "std_msgs/Header header\nAckermannDrive drive\n",
}


def generate(out: Path) -> None:
    """Build the package, install it in `out` and write `out/env.sh`."""
    env = {**os.environ, "AMENT_PREFIX_PATH": sys.prefix, "CMAKE_PREFIX_PATH": sys.prefix}
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out) as work:
        source, build = Path(work, "src"), Path(work, "build")
        (source / "msg").mkdir(parents=True)
        for name, text in SOURCES.items():
            (source / name).write_text(text)
        options = [
            f"-DCMAKE_INSTALL_PREFIX={out}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            "-DBUILD_TESTING=OFF",
            "-Wno-dev",
        ]
        for arguments in (
            ["-S", source, "-B", build, *options],
            ["--build", build, "--target", "install", "--parallel", "2"],
        ):
            subprocess.run(["cmake", *arguments], env=env, check=True, stdout=subprocess.DEVNULL)

    paths = {
        "PYTHONPATH": sysconfig.get_path("purelib", "posix_prefix", {"base": str(out)}),
        "LD_LIBRARY_PATH": str(out / "lib"),
        "AMENT_PREFIX_PATH": f"{out}:{sys.prefix}",
    }
    lines = (f"export {k}={shlex.quote(v)}${{{k}:+:${k}}}\n" for k, v in paths.items())
    (out / "env.sh").write_text("".join(lines))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out_dir", type=Path, help="install prefix")
    generate(parser.parse_args().out_dir.resolve())
