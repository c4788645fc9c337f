"""The text of a model or .dec file, gzipped or not."""

import gzip
import zlib
from pathlib import Path

from pyomo_telenet.common.errors import ModelError
from pyomo_telenet.common.files import FilePath

MOST_BYTES = 1 << 29


def read_text(path: FilePath) -> str:
    """UTF-8, or UTF-16 with its mark; bytes that are neither are taken as Latin-1."""
    try:
        with Path(path).open("rb") as file:
            is_packed = file.peek(2)[:2] == b"\x1f\x8b"
            content = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MOST_BYTES + 1)
    except EOFError:
        raise ModelError(f"{path}: the gzip data is cut off.") from None
    except (gzip.BadGzipFile, zlib.error) as cause:
        raise ModelError(f"{path}: the gzip data is damaged: {cause}.") from None
    except OSError as cause:
        raise ModelError(f"{path}: cannot be read: {cause.strerror}.") from cause
    if len(content) > MOST_BYTES:
        raise ModelError(f"{path}: it holds more than {MOST_BYTES >> 20} MB of text.")
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")
