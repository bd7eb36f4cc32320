"""Between spaCy and the model: Docs to a corpus and back, reading inputs, saving, and evaluation."""
