from setuptools import find_packages, setup

PACKAGE = "vitals_station"

setup(
    name=PACKAGE,
    version="0.1.0",
    license="Apache-2.0",
    packages=find_packages(exclude=["test"]),
    package_data={
        f"{PACKAGE}._handoff": ["*.html"],
        f"{PACKAGE}.page": ["static/*"],
        f"{PACKAGE}.report": ["*.html"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        ("bin", ["bin/vitals"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": [f"{PACKAGE} = vitals_core.start:main"]},
)
