"""The checkpoint's file: a zip of one JSON document and the arrays that it refers to. No pickle."""

import io
import json
import zipfile
from typing import IO, Any

import numpy as np

from pyomo_telenet.common.arrays import State
from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import CheckpointError

FAMILY, VERSION = "telenet-checkpoint", 1
_DOCUMENT = "checkpoint.json"


def write_archive(file: IO[bytes], content: State) -> None:
    arrays: dict[str, Any] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        arrays[name := f"{len(arrays)}.npy"] = value
        return {"$array": name}

    document = json.dumps({"format": f"{FAMILY}/{VERSION}", **content}, default=plain)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_DOCUMENT, document)
        for name, array in arrays.items():
            with archive.open(name, "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def read_archive(path: FilePath) -> State:
    """The zip's checksums cover every number."""
    try:
        with zipfile.ZipFile(path) as archive:

            def with_arrays(entry: State) -> Any:
                if "$array" not in entry:
                    return entry
                return np.load(io.BytesIO(archive.read(entry["$array"])), allow_pickle=False)

            document = archive.read(_DOCUMENT)
            _check_format(path, json.loads(document)["format"])
            return json.loads(document, object_hook=with_arrays)
    except CheckpointError:
        raise
    except PermissionError as cause:
        raise refusal(path, f"cannot be read: {cause.strerror}") from cause
    except Exception as cause:  # zipfile has a different error for each kind of damage
        raise refusal(path, "is cut off, damaged, or no checkpoint") from cause


def refusal(path: FilePath, cause: str) -> CheckpointError:
    return CheckpointError(
        f"{path}: this file {cause}. It is left as it is. To start afresh, give another path."
    )


def _check_format(path: FilePath, found: str) -> None:
    family, version = found.split("/")
    if family != FAMILY:
        raise ValueError(found)
    if int(version) > VERSION:
        newer = f"has the format {found}, from a newer version; this one reads up to {VERSION}"
        raise refusal(path, newer)
