"""The file that holds a model: an uncompressed `.npz` of arrays, one of which is a JSON header."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._util.arrays import Array
from ..errors import ModelError

FORMAT = 2


def damaged(cause: str) -> ModelError:
    return ModelError(f"The model is damaged: {cause}. Copy it again from where it came, or train it again.")


class Archive:
    """A model's JSON header and named arrays, which it hands out only after checking them."""

    def __init__(self, header: dict[str, Any], arrays: dict[str, Array], version: int = FORMAT) -> None:
        self.header, self.arrays, self.version = header, arrays, version

    def array(
        self, name: str, dtype: Any, *shape: int | None, within: tuple[float, float] | None = None
    ) -> Array:
        """An array that is known to have this type and shape (None is any size), and these bounds."""
        array = self.arrays.get(name)
        if array is None or array.dtype != dtype or array.ndim != len(shape):
            raise damaged(f"its array {name!r} is missing or of the wrong type")
        if any(expected not in (None, size) for expected, size in zip(shape, array.shape, strict=True)):
            raise damaged(f"its array {name!r} has the wrong shape")
        if within and array.size and not within[0] <= array.min() <= array.max() <= within[1]:
            raise damaged(f"its array {name!r} has values out of range")
        return np.ascontiguousarray(array)

    def group(self, prefix: str) -> dict[str, Array]:
        return {
            name.removeprefix(prefix): array for name, array in self.arrays.items() if name.startswith(prefix)
        }

    def to_bytes(self) -> bytes:
        envelope = {"format": self.version, "sha256": _digest(self.header, self.arrays), "model": self.header}
        members = {"header": np.frombuffer(json.dumps(envelope).encode(), np.uint8), **self.arrays}
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for name, array in members.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, array, allow_pickle=False)
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Archive":
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                arrays = {
                    info.filename.removesuffix(".npy"): _read(archive, info) for info in archive.infolist()
                }
            envelope = json.loads(arrays.pop("header").tobytes())
            version = int(envelope["format"])
        except Exception as error:  # zipfile, numpy and json raise a dozen kinds between them.
            raise damaged(f"it is truncated or altered ({error})") from error
        if version > FORMAT:
            raise ModelError(
                f"The model has format {version}, and this release of spacy-pyhscrf reads up to {FORMAT}. "
                "A newer release stored it: upgrade spacy-pyhscrf."
            )
        if version < 1 or envelope.get("sha256") != _digest(envelope.get("model"), arrays):
            raise damaged("its contents do not match their checksum")
        return cls(envelope["model"], arrays, version)


def _read(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Array:
    """Read one member without trusting its header with how much memory to allocate."""
    if info.compress_type != zipfile.ZIP_STORED:
        raise ValueError("a member is compressed")
    with archive.open(info) as member:
        np.lib.format.read_magic(member)
        shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(member)
        return np.frombuffer(bytearray(member.read()), dtype).reshape(
            shape, order="F" if fortran_order else "C"
        )


def _digest(header: object, arrays: Mapping[str, Array]) -> str:
    digest = hashlib.sha256(json.dumps(header).encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(np.ascontiguousarray(array).ravel().view(np.uint8).data)
    return digest.hexdigest()
