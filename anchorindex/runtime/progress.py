"""How a long job says what it is doing."""

from collections.abc import Callable

Progress = Callable[[str], object]  # told in a few words what is happening


def no_progress(step: str) -> None:
    pass
