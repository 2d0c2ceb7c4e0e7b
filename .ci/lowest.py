"""Print the lowest version that pyproject.toml allows of each package, as requirements."""

import re
import tomllib
from pathlib import Path

settings = tomllib.loads(Path("pyproject.toml").read_text())
extras = settings["project"]["optional-dependencies"]
for group in (
    settings["build-system"]["requires"],
    settings["project"]["dependencies"],
    *(packages for name, packages in extras.items() if name != "dev"),
):
    for requirement in group:
        print(re.sub(r">=([\d.]+)(,<[\d.]+)?", r"==\1", requirement, count=1))
