from setuptools import find_packages, setup

PACKAGE = "vitals_flight"

setup(
    name=PACKAGE,
    version="0.1.0",
    license="Apache-2.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/config", ["config/arducopter.param", "config/px4.params"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": [f"{PACKAGE} = vitals_core.start:main"]},
)
