"""A teacher made of weak labels."""

from dataclasses import dataclass

from .protocol import SoftLabels, TrainingText
from .weak_labels import WeakLabels


@dataclass(frozen=True)
class WeakTeacher:
    """Gives a source's labels where it has read the text."""

    source: WeakLabels

    @property
    def name(self) -> str:
        return self.source.name

    def teach(self, text: TrainingText) -> SoftLabels:
        return self.source.on(text.corpus, text.labels)
