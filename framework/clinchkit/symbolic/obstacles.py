"""What ends a proof, and whose code is to blame."""

from pathlib import PurePath
from types import CodeType, FrameType

from clinchkit.base.notes import Note
from clinchkit.symbolic.purity import module_of, standing


class Obstacle(BaseException):
    """Why there is no proof. It is no Exception, so that `except Exception` lets it by.

    Its `kind` is `erratic` if a second run may differ, so that not even a counterexample counts.
    """

    def __init__(self, reason: str, kind: str, where: str = "") -> None:
        super().__init__(reason, kind, where)
        self.reason, self.kind, self.where = reason, kind, where

    @property
    def note(self) -> Note:
        if not self.where:
            return Note(f"No proof: {self.reason}.", self.kind)
        return Note(f"No proof: {self.reason} ({self.where}).", self.kind, place=self.where)


def place(code: CodeType, line: int | None = None) -> str:
    """With no folder of this machine, as it goes into certificates."""
    path = PurePath(code.co_filename)
    name = f"{path.parent.name}/{path.name}" if path.stem == "__init__" else path.name
    return f"{name}, line {line or code.co_firstlineno}"


def watched_frame(frame: FrameType | None) -> FrameType | None:
    """The innermost one from `frame` outwards, but for methods that attrs or dataclasses wrote."""
    while frame and (
        standing(module_of(frame)) != "watched"
        or frame.f_code.co_filename.startswith("<attrs")
        or frame.f_code.co_qualname.startswith("__create_fn__")
    ):
        frame = frame.f_back
    return frame


def blamed(deed: str, frame: FrameType | None, kind: str = "untraceable") -> Obstacle:
    frame = watched_frame(frame)
    return Obstacle(f"the code {deed}", kind, place(frame.f_code, frame.f_lineno) if frame else "")
