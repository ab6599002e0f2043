"""The release that gives the answers."""

from importlib.metadata import version

VERSION = version("feederguard")
