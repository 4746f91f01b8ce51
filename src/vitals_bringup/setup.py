from glob import glob

from setuptools import find_packages, setup

PACKAGE = "vitals_bringup"

setup(
    name=PACKAGE,
    version="0.1.0",
    license="Apache-2.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/config", glob("config/*.*")),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.py")),
    ],
    entry_points={
        "console_scripts": [
            f"{node} = {PACKAGE}._start:main" for node in ("vitals_network", "vitals_recorder")
        ]
    },
    extras_require={"test": ["pytest"]},
)
