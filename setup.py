"""Builds the package from the metadata in settings.ini."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_namespace_packages, setup

parser = ConfigParser()
parser.read("settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]

setup(
    name=settings["lib_name"],
    version=settings["version"],
    description=settings["description"],
    long_description=Path("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    keywords=settings["keywords"].split(),
    author=settings["author"],
    license=settings["license"],
    python_requires=f">={settings['min_python']}",
    install_requires=settings["requirements"].split(),
    extras_require={extra: settings[f"{extra}_requirements"].split() for extra in ("dask", "dev")},
    packages=find_namespace_packages(include=["realcode", "realcode.*"]),
    entry_points={"console_scripts": ["realcode = realcode._cli.program:script"]},
    include_package_data=False,
    package_data={"": ["*.pyi", "py.typed", "*.mplstyle", "*.png", "*.wav", "*.COPYING", "*.md"]},
)
