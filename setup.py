import runpy
from glob import glob

from setuptools import Extension, find_packages, setup

PACKAGE = "tpm_monitor"
# Where PyPI has rclpy. The extra is for machines without ROS; a ROS install never asks for it.
HAS_WHEELS = (
    'sys_platform == "linux" and platform_machine == "x86_64" and platform_python_implementation == "CPython"'
    ' and python_version >= "3.10" and python_version < "3.14"'
)
ROS_WHEELS = [
    "ros-rclpy[fastrtps]",
    "ros-nav-msgs",
    "ros-visualization-msgs",
    "ros-diagnostic-msgs",
    "ros-std-srvs",
    "ros-sensor-msgs",
]
KERNEL = f"{PACKAGE}/kernel"
# Optional, since it has a plain Python twin. One build serves every Python from 3.8 on.
COMPILED = Extension(
    f"{KERNEL}/_compiled".replace("/", "."),
    sources=sorted(glob(f"{KERNEL}/*.c")),
    depends=glob(f"{KERNEL}/*.h"),
    define_macros=[("BUILT_FROM", runpy.run_path(f"{KERNEL}/fingerprint.py")["fingerprint"]())],
    libraries=["m"],
    extra_compile_args=["-O3", "-fno-math-errno", "-fvisibility=hidden"],
    py_limited_api=True,
    optional=True,
)

setup(
    name=PACKAGE,
    version="0.1.0",
    description="Warns before a robot leaves safe space, without a model of the robot or its controller.",
    license="MIT",
    python_requires=">=3.8",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    ext_modules=[COMPILED],
    package_data={
        PACKAGE: ["py.typed"],
        f"{PACKAGE}.kernel": ["*.c", "*.h"],
        f"{PACKAGE}.tools.replay": ["*.html", "*.js"],
        f"{PACKAGE}.tools.report": ["*.html", "*.js"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.py")),
        (f"share/{PACKAGE}/config", glob("config/*.*")),
        (f"share/{PACKAGE}/config/rules", glob("config/rules/*.yaml")),
    ],
    install_requires=["numpy", "scipy", "Pillow", "PyYAML"],
    extras_require={
        "ros": [f"{name}; {HAS_WHEELS}" for name in ROS_WHEELS],
        "tools": [
            "commonroad-vehicle-models",
            "lz4",
            "matplotlib",
            "mcap",
            "plotly",
            "psutil",
            "pyulog",
            "rosbags",
            "tqdm",
            "zstandard",
        ],
        "f16": ["jsbsim"],
        "gym": ["gymnasium>=1.0"],
        "test": ["hypothesis", "playwright", "pytest"],
    },
    options={
        "build_ext": {"force": True},  # a file's date does not tell whether its build is stale
        # Where `ros2 run` looks. In a setup.cfg, pip on Python 3.8 and 3.9 would apply it to every package.
        "install": {"install_scripts": f"$base/lib/{PACKAGE}"},
        "develop": {"script_dir": f"$base/lib/{PACKAGE}"},
    },
    entry_points={
        "console_scripts": [
            "monitor_node = tpm_monitor.ros.monitor_node:main",
            "recorder_node = tpm_monitor.ros.recorder_node:main",
            "shield_node = tpm_monitor.ros.shield_node:main",
            "signal_node = tpm_monitor.ros.signal_node:main",
            "sim_node = tpm_monitor.tools.sim.node:main",
            "supervisor_node = tpm_monitor.ros.supervisor_node:main",
            "tpm = tpm_monitor.tools.cli.main:main",
            "watchdog_node = tpm_monitor.ros.watchdog_node:main",
        ]
    },
)
