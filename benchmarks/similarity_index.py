"""What dictionary similarity costs: the time and memory of its index, and the time of a search.

The terms are random runs of a corpus's words, most from its entities. Its entities are the queries.
"""

import random
import time

import numpy as np
from common import annotated, arguments, print_header, print_row

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.span_features.similarity import Similarity


def main() -> None:
    docs = annotated(arguments(__doc__).parse_args().root / "fit" / "bc2gm" / "all.conll", "en")
    corpus = Corpus.from_words([[[word.text for word in entity] for doc in docs for entity in doc.ents]])
    queries = Edges.of(corpus.sentences[:-1], corpus.sentences[1:], np.ones(corpus.n_sentences))
    words = corpus.strings(0, len(corpus)) + sorted({word.text for doc in docs for word in doc})
    rng, terms = random.Random(0), dict[str, None]()
    while len(terms) < 500_000:
        terms[" ".join(rng.choices(words, k=rng.randint(1, 4)))] = None
    Similarity.build(["compiled"], np.ones(1, np.int32), 2).measurer(corpus)(corpus.words, queries)
    print_header("terms", "building, s", "index, MB", "a chunk, µs")
    for size in (5_000, 50_000, 500_000):
        started = time.process_time()
        similarity = Similarity.build(list(terms)[:size], np.ones(size, np.int32), 2)
        built = time.process_time()
        similarity.measurer(corpus)(corpus.words, queries)
        each = (time.process_time() - built) / queries.size
        held = sum(array.nbytes for _, index in similarity.measures for array in (*index.sets, *index[1:]))
        print_row(f"{size:,}", built - started, held / 1e6, each * 1e6)


if __name__ == "__main__":
    main()
