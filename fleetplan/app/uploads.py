"""The files that the tabs have opened. A tab knows its own by a random token."""

from __future__ import annotations

import secrets
import shutil
from pathlib import Path, PureWindowsPath
from typing import IO, TYPE_CHECKING

from fleetplan.model.errors import refuse

if TYPE_CHECKING:
    from fleetplan.study.opened import Opened

EXAMPLE = Path(__file__).with_name("example_log.xlsx")
EXAMPLE_VALUES = {"posts": "1", "other_work": "0", "post_cost": "150", "downtime_cost": "500"}
_LONGEST_NAME = 200


class Uploads:
    """Each file is opened once, when the first step asks for it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._paths: dict[str, tuple[Path, Path | None]] = {}
        self._opened: dict[str, Opened] = {}

    def add(self, path: Path, stored: Path | None = None) -> str:
        """Give a token for a file. With `stored`, the path is only its name."""
        token = secrets.token_hex(16)
        self._paths[token] = path, stored
        return token

    def store(self, name: str, stream: IO[bytes]) -> str:
        """Keep an upload under a random name. The user's name for it is only ever shown."""
        stored = self.folder / secrets.token_hex(16)
        with stored.open("wb") as file:
            shutil.copyfileobj(stream, file)
        shown = PureWindowsPath(name.replace("\0", "")).name.lstrip("-.")[:_LONGEST_NAME]
        return self.add(Path(shown or "upload"), stored)

    def name(self, token: str) -> str:
        """The name under which the user knows the file."""
        return self._paths[token][0].name

    def opened(self, token: str) -> Opened:
        """The file of a token."""
        from fleetplan.study.opened import Opened  # the first page need not wait for pandas

        if token not in self._paths:
            raise refuse("The file is no longer here. Drop it again.")
        if token not in self._opened:
            self._opened[token] = Opened(*self._paths[token])
        return self._opened[token]
