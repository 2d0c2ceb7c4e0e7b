"""What a Dask worker runs for a task.

This file travels as source text. Bytecode would kill a worker on another Python before it could
say so, and a reference to a function would need anchorindex there and on the scheduler. So it
imports only the standard library, and keeps to syntax that any Python 3 with Dask knows.
"""

import importlib
import os
import pickle
import sys
from typing import Any


def python_version() -> str:
    return f"{sys.version_info[0]}.{sys.version_info[1]}"


def other_python(who: str, found: str, wanted: str) -> str:
    return f"{who} runs Python {found}, and this runs {wanted}; start it from the same environment"


def run(python: str, version: str, paths: "list[str]", work: bytes) -> "tuple[str, Any]":
    """What keeps this worker from the task, or else the task's result."""
    worker = f"the worker {importlib.import_module('distributed').get_worker().address}"
    if python_version() != python:
        return other_python(worker, python_version(), python), None
    try:
        found = importlib.import_module("anchorindex.collection.runners").version()
    except ImportError:
        found = "none, or one without collections"
    if found != version:
        remedy = "install the same one there"
        return f"{worker} has another anchorindex: {found}, not {version}; {remedy}", None
    for path in paths:
        if not os.path.exists(path):
            remedy = "use a file system that all share, at one path"
            return f"{path}: {worker} cannot see this; {remedy}", None
    function, arguments = pickle.loads(work)
    return "", function(*arguments, 1)
