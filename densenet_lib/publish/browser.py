"""Finding the system's Chromium."""

import os
import shutil

CHROMIUM_VARIABLE = "DENSENET_CHROMIUM"
HOW_TO_GET_CHROMIUM = (
    "Install Chromium (on Debian: apt-get install chromium), "
    f"or set {CHROMIUM_VARIABLE} to the path of Chromium, Chrome or Edge."
)
QUIET_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


def find_chromium() -> str | None:
    """The browser's path, or None if there is none."""
    named = os.environ.get(CHROMIUM_VARIABLE)
    return next(filter(None, map(shutil.which, [named] if named else _COMMANDS)), None)
