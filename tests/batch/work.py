"""Functions for workers to import."""

import os
import signal
import time
from pathlib import Path

from rewrite.core import limits
from rewrite.core.errors import InputError


def square(number):
    time.sleep(0.01 * (number % 3))
    return number, number * number


def negate(number):
    return -number


def nesting(_):
    return limits.current().nesting


def process_id(_):
    time.sleep(0.05)
    return os.getpid()


def noisy(number):
    print("a line that is no message")
    return number


def fussy(item):
    if item == "refuse":
        raise InputError("a.txt: line 1 is bad.")
    if item == "raise":
        raise KeyError("oops")
    if item == "exit":
        raise SystemExit(1)
    if item == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    return item


def die_once(item):
    """Kill the worker the first time that it sees item 5."""
    folder, number = item
    flag = Path(folder) / "died"
    if number == 5 and not flag.exists():
        flag.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return number


def logged(number, scale=1):
    """Note each call in the file that $CALLS names."""
    with open(os.environ["CALLS"], "a") as calls:
        print(number, file=calls)
    return fussy(number) * scale


def read(item):
    path = Path(item["path"])
    return [file.read_text() for file in (sorted(path.glob("*.rule")) if path.is_dir() else [path])]


def read_then_edit(path):
    """Act as if the file was edited between the start of an item and its reading."""
    if os.environ.get("EDIT"):
        Path(path).write_text("edited")
    return Path(path).read_text()


def hang(item):
    folder, number = item
    if number >= 2:
        (Path(folder) / f"{os.getpid()}.pid").touch()
        time.sleep(600)
    return number


def time_left(item, budget):
    budget.check()
    return budget.left
