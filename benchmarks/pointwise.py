"""The table of the pointwise paper: CRF, LR, LR+DP and LR+CRF on half, half plus partial, and all labels."""

from collections import Counter
from collections.abc import Sequence

from common import Dataset, arguments, print_header, print_row, reader, trained
from spacy.tokens import Doc

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.formats import set_annotations
from spacy_pyhscrf.pipeline.evaluation import bare_copy, evaluate

METHODS = {"CRF": "off", "LR": "classifier", "LR+DP": "search", "LR+CRF": "stacked"}
MENTIONS = 3


def new_names_marked(docs: Sequence[Doc], known: Sequence[Doc], language: str) -> list[Doc]:
    """The Docs with only the first mentions marked of each entity that the `known` Docs do not have."""
    marked = Counter({(entity.text, entity.label_): MENTIONS for doc in known for entity in doc.ents})
    copies = []
    for doc in docs:
        marks = []
        for entity in doc.ents:
            marked[entity.text, entity.label_] += 1
            if marked[entity.text, entity.label_] <= MENTIONS:
                marks.append(SpanAnnotation(entity.start_char, entity.end_char, (entity.label_,)))
        copies.append(bare_copy(reader(language), doc))
        set_annotations(copies[-1], marks)
    return copies


def main() -> None:
    args = arguments(__doc__, ("wet_lab", "ja_wikipedia")).parse_args()
    print_header("corpus", "labels", "method", "BIO accuracy", "P", "R", "F")
    for data in (Dataset(args.root, name) for name in args.corpora):
        half, rest = data.gold[: len(data.gold) // 2], data.gold[len(data.gold) // 2 :]
        partial = half + new_names_marked(rest, half, data.language)
        for labels, annotations in {"half": half, "half + partial": partial, "all": data.gold}.items():
            for method, use in METHODS.items():
                settings = {"pointwise": use, "seed_scorer": False}
                nlp = trained(data.language, settings=settings, annotations=annotations)
                nlp.get_pipe("pyhscrf").agree = False
                scores = evaluate(nlp, data.test)
                figures = (100 * scores[name] for name in ("bio_accuracy", "ents_p", "ents_r", "ents_f"))
                print_row(data.name, labels, method, *figures)


if __name__ == "__main__":
    main()
