"""A scratch copy of the tree, in which one protection at a time is taken out."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(*command: str | Path) -> None:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        sys.exit(done.stdout)


@contextmanager
def scratch_tree(*options: str) -> Iterator[Path]:
    """Yields the copy, whose `build` directory is configured with these Meson options."""
    with tempfile.TemporaryDirectory() as directory:
        tree = Path(directory) / "tree"
        shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns("build*", ".git"))
        run("meson", "setup", tree / "build", tree, "-Dbenchmarks=false", *options)
        yield tree


@contextmanager
def replaced(tree: Path, file: str, old: str, new: str) -> Iterator[None]:
    """Replaces the first `old` in a file for a while."""
    path = tree / file
    original = path.read_text()
    if old not in original:
        sys.exit(f"{file} no longer contains: {old}")
    path.write_text(original.replace(old, new, 1))
    yield
    path.write_text(original)
