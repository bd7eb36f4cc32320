"""The lower layers of a Hugging Face encoder, frozen. This is the only module that imports torch."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property

import numpy as np
import torch
import transformers
from scipy.sparse import csr_array

from .._util.arrays import Array, Floats, offsets_of, ranges
from .._util.threads import single_threaded_blas, thread_map
from .._util.whitening import whitening
from ..teachers.encoder import Sentence

_MOST_LAYERS = 12  # Only the lower half is run: the upper layers cost as much, and tell entities no better.
_WINDOW = 256  # word pieces
_STATIC_AXES = 192  # It keeps the cache small.
_GPU_BATCH = 64  # windows


class Transformer:
    """A model and its tokenizer. No code from the model's repository is run."""

    def __init__(self, name: str) -> None:
        with _quiet():
            config = transformers.AutoConfig.from_pretrained(name, trust_remote_code=False)
            if config.is_encoder_decoder:
                raise ValueError("it has a decoder too. Name an encoder such as BERT or XLM-R.")
            config.num_hidden_layers = min((config.num_hidden_layers + 1) // 2, _MOST_LAYERS)
            self.tokenizer = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
            if len(self.tokenizer) <= len(self.tokenizer.all_special_ids):
                raise ValueError("its tokenizer's files are missing.")
            model, loaded = transformers.AutoModel.from_pretrained(
                name, config=config, dtype=torch.float32, trust_remote_code=False, output_loading_info=True
            )
            if missing := sorted(key for key in loaded["missing_keys"] if "pooler" not in key):
                raise ValueError(f"its weights lack {missing[0]}.")
            self.device = torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")
            self.embeddings: Floats = model.get_input_embeddings().weight.detach().numpy()
            self.model = model.eval().to(self.device)
            if self.device.type == "cpu":
                # Weights packed in half precision are twice as fast, where torch has the kernels.
                # Eight bits would be faster still, but they spoil the vectors of some models.
                with suppress(AttributeError, RuntimeError):
                    torch.ao.quantization.quantize_dynamic(
                        self.model, {torch.nn.Linear}, torch.half, inplace=True
                    )
        positions = getattr(config, "max_position_embeddings", _WINDOW + 2) - 2  # RoBERTa reserves two.
        self.window = min(_WINDOW, positions, self.tokenizer.model_max_length)

    def encode(self, sentences: Sequence[Sentence], threads: int) -> list[Floats]:
        """[words, D] for each sentence: the mean of each word's pieces. A long one is read in windows."""
        pieces = self.tokenizer(
            [sentence.text for sentence in sentences],
            truncation=True,
            max_length=self.window,
            stride=self.window // 4,
            return_overflowing_tokens=True,
            return_offsets_mapping=True,
        )
        states = self._hidden_states(pieces["input_ids"], threads)
        owner = np.array(pieces["overflow_to_sample_mapping"])
        vectors = []
        for number, sentence in enumerate(sentences):
            windows = np.flatnonzero(owner == number).tolist()
            spans = np.concatenate([pieces["offset_mapping"][window] for window in windows])
            vectors.append(_pooling(sentence, spans) @ np.concatenate([states[window] for window in windows]))
        return vectors

    def embed(self, words: Sequence[str]) -> Floats:
        """[words, D] out of context: the main axes of the mean input embedding of each word's pieces."""
        pieces = self.tokenizer([f" {word}" for word in words], add_special_tokens=False, verbose=False)
        sizes = np.array([len(ids) for ids in pieces["input_ids"]])
        ids = np.array([piece for ids in pieces["input_ids"] for piece in ids], np.int32)
        shares = (1 / sizes.repeat(sizes)).astype(np.float32)
        pooling = csr_array((shares, ids, offsets_of(sizes)), (len(words), len(self.embeddings)))
        with single_threaded_blas():
            return (pooling @ self.embeddings) @ self._axes

    @cached_property
    def _axes(self) -> Floats:
        return whitening(self.embeddings, _STATIC_AXES, power=0)[1]

    def _hidden_states(self, windows: list[list[int]], threads: int) -> list[Floats]:
        """On a CPU each window runs alone on one thread, so that its vectors depend on nothing else."""
        size, threads = (1, threads) if self.device.type == "cpu" else (_GPU_BATCH, 1)
        batches = [windows[first : first + size] for first in range(0, len(windows), size)]
        before = torch.get_num_threads()
        try:
            return [states for batch in thread_map(self._forward, batches, threads) for states in batch]
        finally:
            torch.set_num_threads(before)

    def _forward(self, windows: list[list[int]]) -> list[Floats]:
        torch.set_num_threads(1)
        ids = torch.nn.utils.rnn.pad_sequence([torch.tensor(ids) for ids in windows], batch_first=True)
        mask = torch.arange(ids.shape[1]) < torch.tensor([len(ids) for ids in windows])[:, None]
        with torch.inference_mode():
            output = self.model(
                input_ids=ids.to(self.device),
                attention_mask=mask.long().to(self.device),
            )
            states = output.last_hidden_state.cpu().numpy()
        return [own[: len(ids)] for own, ids in zip(states, windows, strict=True)]


def _pooling(sentence: Sentence, spans: Array) -> csr_array:
    """[words, pieces] each word's mean over the pieces that overlap it. `spans` are their characters."""
    first = np.searchsorted(sentence.ends, spans[:, 0], "right")
    last = np.maximum(np.searchsorted(sentence.starts, spans[:, 1]), first)
    words, pieces = ranges(first, last), np.arange(len(spans)).repeat(last - first)
    shares = (1 / np.bincount(words)[words]).astype(np.float32)
    return csr_array((shares, (words, pieces)), (len(sentence.starts), len(spans)))


@contextmanager
def _quiet() -> Iterator[None]:
    """Loading lists the layers that we leave out, and quantising warns that its interface will move."""
    verbosity = transformers.logging.get_verbosity()
    transformers.logging.set_verbosity_error()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        transformers.logging.set_verbosity(verbosity)
