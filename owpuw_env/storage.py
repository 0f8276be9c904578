"""What all stored formats share: writes that lose nothing, and the refusal of a newer version."""

import os
from pathlib import Path

from owpuw_env.checks import InputError


def replace_file(file: Path, content: bytes) -> None:
    """Write a whole file, or leave the old one as it was."""
    draft = file.with_name(f".{file.name}.{os.getpid()}")
    try:
        write_through(draft, "wb", content)
        try:
            draft.replace(file)
        except OSError as error:
            raise OSError(error.errno, f"cannot write {file}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)


def write_through(file: Path, mode: str, content: bytes) -> None:
    """Write or append, and return only once the content is on disk."""
    try:
        with file.open(mode) as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise OSError(error.errno, f"cannot write in {file.parent}: {error.strerror}") from error


def too_new(path: Path, version: int, newest: int) -> InputError:
    """Return the error for something that a later owpuw stored."""
    return InputError(
        f"{path} has format version {version}, and this owpuw reads up to {newest}: upgrade owpuw"
    )
