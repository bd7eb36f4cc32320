"""A pretrained encoder, with its vectors cached by content. It is loaded only for what the cache lacks."""

from collections.abc import Sequence
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._util.arrays import Array, Floats
from .._util.batching import batches
from .._util.cache import digest
from .._util.store import Store, fingerprint
from ..errors import FileError, ModelError, PyhscrfError
from ..teachers.encoder import Sentence
from ..teachers.protocol import Progress

if TYPE_CHECKING:
    from .transformer import Transformer

_VERSION = 1  # Raise it whenever the vectors change: it is part of the cache's key.
_BATCH = 64  # sentences between two reports of progress


class CachedEncoder:
    """A Hugging Face model, by its name on the hub or its folder."""

    def __init__(self, name: str | PathLike[str], cache_dir: str | None, threads: int) -> None:
        if not isinstance(name, str | PathLike):
            raise PyhscrfError(f"The encoder is a model's name or folder, not {type(name).__name__}.")
        if not (find_spec("torch") and find_spec("transformers")):
            raise PyhscrfError(
                "An encoder needs torch and transformers. Run: pip install 'spacy-pyhscrf[encoder]'"
            )
        self.name, self.threads = str(name), threads
        self._loaded: Transformer | None = None
        self.store = self._store(cache_dir)
        if not self.store.get(["loaded"]):  # If it cannot be downloaded or run, that shows before any work.
            self._loaded = self._load(self.name)
            self.store = self._store(cache_dir)
            self.store.put({"loaded": b"yes"})

    def encode(self, sentences: Sequence[Sentence], progress: Progress) -> list[Array]:
        """[words, D] in half precision for each sentence."""
        keys = [
            digest([text, starts.astype(np.int32), ends.astype(np.int32)]) for text, starts, ends in sentences
        ]
        stored = self.store.get(keys)
        wanted = [(key, sentence) for key, sentence in zip(keys, sentences, strict=True) if key not in stored]
        done, total = 0, sum(len(sentence.starts) for _, sentence in wanted)
        for batch in batches(wanted, lambda pair: len(pair[1].starts), _BATCH):
            progress("Encoding the text", done, total)
            vectors = self._transformer.encode([sentence for _, sentence in batch], self.threads)
            made = {
                key: own.astype(np.float16).tobytes() for (key, _), own in zip(batch, vectors, strict=True)
            }
            self.store.put(made)
            stored |= made
            done += sum(map(len, vectors))
        if wanted:
            progress("Encoding the text", total, total)
        sizes = [len(sentence.starts) for sentence in sentences]
        return [
            np.frombuffer(stored[key], np.float16).reshape(size, -1)
            for key, size in zip(keys, sizes, strict=True)
        ]

    def embed(self, words: Sequence[str]) -> Floats:
        """[words, D'] out of context."""
        keys = [f"word {word}" for word in words]
        stored = self.store.get(keys)
        if wanted := [word for word, key in zip(words, keys, strict=True) if key not in stored]:
            vectors = self._transformer.embed(wanted).astype(np.float16)
            made = {f"word {word}": own.tobytes() for word, own in zip(wanted, vectors, strict=True)}
            self.store.put(made)
            stored |= made
        return (
            np.frombuffer(b"".join(stored[key] for key in keys), np.float16)
            .reshape(len(keys), -1)
            .astype(np.float32)
        )

    @property
    def _transformer(self) -> "Transformer":
        self._loaded = self._loaded or self._load(str(self._folder()))
        return self._loaded

    def _load(self, source: str) -> "Transformer":
        from .transformer import Transformer

        try:
            transformer = Transformer(source)
            transformer.encode([Sentence("a", np.array([0], np.int32), np.array([1], np.int32))], 1)
        except Exception as error:  # transformers has many kinds of error, and long messages.
            cause = str(error).strip().partition("\n")[0]
            if self._folder() is None:
                raise ModelError(
                    f"The encoder {self.name!r} is not a folder, and could not be downloaded from the "
                    f"Hugging Face hub. Check its name and the network. ({cause})"
                ) from error
            if "trust_remote_code" in str(error):
                cause = "it needs code from its own repository, which is never run. Choose another."
            raise ModelError(f"The encoder {self.name!r} cannot be used: {cause}") from error
        return transformer

    def _store(self, cache_dir: str | None) -> Store:
        folder = self._folder()
        return Store(cache_dir, f"encoder-{_VERSION}-{fingerprint(folder)}") if folder else Store(None, "")

    def _folder(self) -> Path | None:
        """Where the model's files are on this machine, if they are."""
        from huggingface_hub import try_to_load_from_cache

        if Path(self.name).is_dir():
            if not (Path(self.name) / "config.json").is_file():
                raise FileError(self.name, "this is not an encoder's folder: it has no config.json")
            return Path(self.name)
        try:
            config = try_to_load_from_cache(self.name, "config.json")
        except ValueError:
            raise FileError(self.name, "the encoder is neither a folder nor the name of a model") from None
        return Path(config).parent if isinstance(config, str) else None
