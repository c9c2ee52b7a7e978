"""Finds the files that a path means, on any of pyarrow's file systems, and opens them elsewhere."""

import os
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from tempfile import TemporaryDirectory

from pyarrow import fs

from ._errors import InputError

_XML = tuple(f".xml{packing}" for packing in ("", ".gz", ".bz2", ".xz", ".zst"))
_DTD = (".dtd", ".ent", ".mod")


@dataclass(frozen=True)
class File:
    #: What messages and `file(…)` call it.
    name: str
    system: fs.FileSystem
    path: str
    size: int
    #: The DTDs beside it, if it is not local.
    dtds: tuple[str, ...]

    @contextmanager
    def folder(self) -> Iterator[str]:
        """A local folder in which the engine finds the file's DTD."""
        if isinstance(self.system, fs.LocalFileSystem):
            yield os.path.dirname(self.path)
            return
        with TemporaryDirectory() as folder:
            for dtd in self.dtds:
                copy = os.path.join(folder, posixpath.basename(dtd))
                with self.system.open_input_file(dtd) as source, open(copy, "wb") as target:
                    target.write(source.read())
            yield folder


def find(location: str, directory: str) -> list[File]:
    """The file, the XML files of the folder, or the files that the last part matches, sorted by name."""
    if "://" in location:
        system, path = fs.FileSystem.from_uri(location)
    else:
        system, path = fs.LocalFileSystem(), os.path.join(directory, location).replace(os.sep, "/")
    return find_in(system, path, location)


def find_in(system: fs.FileSystem, path: str, location: str) -> list[File]:
    found = system.get_file_info(path)
    is_folder, is_local = found.type == fs.FileType.Directory, isinstance(system, fs.LocalFileSystem)
    folder = fs.FileSelector(path if is_folder else posixpath.dirname(path), allow_not_found=True)
    listing = [] if found.is_file and is_local else system.get_file_info(folder)
    files = {file.base_name: file for file in listing if file.is_file}
    if found.is_file:
        named = {location: found}
    elif is_folder:
        named = {posixpath.join(location, it): files[it] for it in files if it.lower().endswith(_XML)}
    else:
        parent, pattern = posixpath.split(location)
        named = {posixpath.join(parent, it): files[it] for it in files if fnmatchcase(it, pattern)}
    if not named:
        cause = "the folder has no .xml files" if is_folder else "no such file or folder"
        raise InputError("input", f"error: {location}: {cause}")
    dtds = tuple(file.path for name, file in files.items() if name.lower().endswith(_DTD) and not is_local)
    return [File(name, system, named[name].path, named[name].size, dtds) for name in sorted(named)]
