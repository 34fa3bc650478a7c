"""The folder that the app may use, and the one file that is open in it."""

import codecs
import os
from itertools import count, islice
from pathlib import Path

from dustflow.model.files import FLOWSHEET_KINDS, check_name, write_atomically
from dustflow.model.yaml_reader import MAX_BYTES
from dustflow.streams.errors import InputError
from dustflow.streams.files.text_files import decode, read_bytes, refuse_outside

DATA_KINDS = (".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".xlsx", ".xlsm", ".xls", ".ods")
_MAX_UNDO = 200
_MAX_LISTED = 200


def _check_plain(name: str) -> None:
    is_plain = name.isprintable() and not name.startswith(".") and set(name).isdisjoint("/\\:")
    if not is_plain or not 0 < len(name.encode()) <= 200:
        raise InputError(f"'{name}' cannot be a file's name: give a short one, with no folder")


class Folder:
    """All files are read and written under `root`."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path(self, name: str | Path) -> Path:
        """A file under the root. Raises `InputError` if its name or a link leads elsewhere."""
        if "\0" in str(name):
            raise InputError("this is not a valid file name")
        refuse_outside(self.root / name, self.root)
        return Path(os.path.realpath(self.root / name))

    def flowsheets(self) -> list[str]:
        """The YAML files in the root and the folders just below it."""
        found = (p for depth in ("*.y*ml", "*/*.y*ml") for p in self.root.glob(depth))
        names = (
            path.relative_to(self.root).as_posix()
            for path in found
            if path.suffix in FLOWSHEET_KINDS
            and Path(os.path.realpath(path)).is_relative_to(self.root)
        )
        shown = (name for name in names if "/." not in f"/{name}")
        return sorted(islice(shown, _MAX_LISTED), key=lambda name: ("/" in name, name))

    def unused(self, wanted: Path, content: bytes | None = None) -> Path:
        """`wanted`, numbered if that name is taken by anything but this very `content`."""
        for number in count(1):
            path = wanted.with_stem(f"{wanted.stem}_{number}") if number > 1 else wanted
            is_alike = content and not path.is_symlink() and path.is_file()
            if not os.path.lexists(path) or (is_alike and path.read_bytes() == content):
                break
        return self.path(path)

    def store(self, beside: Path, name: str, content: bytes) -> Path:
        """Keep an uploaded file beside a flowsheet. It replaces no other."""
        _check_plain(name)
        check_name(beside.with_name(name), DATA_KINDS)
        write_atomically(path := self.unused(beside.with_name(name), content), content)
        return path


class Document:
    """A flowsheet's text, with its history. Without `text` it is read from `path`."""

    def __init__(self, folder: Folder, path: Path, text: str | None = None) -> None:
        self.folder, self.path = folder, folder.path(path)
        self._on_disk: bytes | None = None
        self.text = self._saved = self._read() if text is None else text
        self.past: list[str] = []
        self.future: list[str] = []
        self._gesture = ""

    def _read(self) -> str:
        content = read_bytes(self.folder.path(self.path), MAX_BYTES)
        text, self._on_disk = decode(content, self.path)[0], content
        return text

    @property
    def is_edited(self) -> bool:
        """Whether it holds work that would be lost."""
        return self.text != self._saved

    @property
    def is_on_disk(self) -> bool:
        return self._on_disk is not None

    def change(self, text: str, gesture: str = "") -> None:
        """Take a new text. Changes in a row with one `gesture`, as in a drag, are undone as one."""
        if text != self.text:
            if not gesture or gesture != self._gesture:
                self.past = [*self.past[1 - _MAX_UNDO :], self.text]
            self.text, self.future, self._gesture = text, [], gesture

    def undo(self) -> None:
        self._step(self.past, self.future)

    def redo(self) -> None:
        self._step(self.future, self.past)

    def _step(self, source: list[str], target: list[str]) -> None:
        if source:
            target.append(self.text)
            self.text, self._gesture = source.pop(), ""

    def reload(self) -> None:
        """Take the text on disk, as a change that can be undone."""
        self._saved = self._read()
        self.change(self._saved)

    def save(self, name: str) -> None:
        """Write it whole, in its folder, and never over content that was not read from there."""
        if name != self.path.name:
            _check_plain(name)
            name += ".yaml" * (not name.lower().endswith(FLOWSHEET_KINDS))
        path = self.folder.path(self.path.parent / name)
        check_name(path, FLOWSHEET_KINDS)
        known = self._on_disk if path == self.path else None
        if path.exists() and read_bytes(path, MAX_BYTES) != known:
            if known is None:
                raise InputError(f"{name} exists already; save under another name")
            raise InputError(
                f"{name} was changed on disk since it was opened, so it is not saved; "
                "save under another name, or reload it"
            )
        if known and (guess := decode(known, path)[1]):
            raise InputError(
                f"{guess}, which may be wrong; save under another name, to keep {name}"
            )
        old = self._on_disk or b""
        content = self.text.replace("\n", "\r\n" if b"\r\n" in old else "\n").encode()
        content = codecs.BOM_UTF8 * old.startswith(codecs.BOM_UTF8) + content
        write_atomically(path, content)
        self.path, self._on_disk, self._saved = path, content, self.text
