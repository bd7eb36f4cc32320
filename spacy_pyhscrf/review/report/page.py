"""The report as one HTML file, with no script and nothing to fetch."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from spacy import displacy

from ..._util.arrays import run_of
from ...formats import Record
from ...tokenizers import spelling_variants
from ..changes import Changes
from ..colours import hues
from ..inputs import ReviewInputs, model_of
from ..predictions import CorpusPredictions
from .error_analysis import ErrorAnalysis
from .findings import check_seeds, confused_classes, profile_class, untagged_terms, weakest_class

_DOCUMENTS = 12
_DOCUMENT_WORDS = 250
_ENTITY = '<mark style="--hue: {hue}">{text}<span class="label">{label}</span></mark>'


def render_report(
    inputs: ReviewInputs,
    earlier: ReviewInputs | None = None,
    *,
    names: Mapping[
        str, str | None
    ],  # what to call the "model", the "text", the "gold" and the "earlier" model
    analyses: Sequence[ErrorAnalysis] = (),  # against gold labels: of this model, then of the earlier one
) -> str:
    predictions, model = inputs.predictions, model_of(inputs.nlp)
    seeds, estimate = model.seeds, model.estimate
    labels = sorted(model.labels[1:])
    # Classes take their colours in the order of the seed file, as on the teaching page.
    colours = hues([*seeds, *labels, *(earlier.predictions.labels if earlier else ())])
    unmatched, odd = check_seeds(predictions, inputs.terminology, seeds)
    # Training also matches a Japanese seed by its reading.
    respelled = spelling_variants(
        inputs.nlp, (record.doc.text for record in inputs.records), [t for t, _ in unmatched]
    )
    pages = Environment(
        loader=PackageLoader("spacy_pyhscrf.review", "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["thousands"] = "{:,}".format
    pages.filters["percent"] = "{:.0%}".format
    pages.filters["score"] = lambda share: f"{100 * share:.1f}"
    pages.filters["points"] = lambda share: f"{100 * share:.0f}"
    return pages.get_template("report.html").render(
        names=names,
        language=inputs.nlp.lang,
        corpus=predictions.corpus,
        hues=colours,
        profiles=[profile_class(predictions, label) for label in map(model.labels.index, labels)],
        unmatched=[(term, label) for term, label in unmatched if not respelled.get(term)],
        odd=odd,
        untagged=untagged_terms(predictions, inputs.terminology, seeds),
        estimate=estimate,
        weakest=weakest_class(predictions, estimate, analyses[0].classes if analyses else {}),
        labels=labels,
        confusions=confused_classes(predictions),
        documents=list(_highlighted(predictions, inputs.records, colours)),
        analyses=analyses,
        changes=earlier and Changes.between(earlier.predictions.term_counts, predictions.term_counts),
    )


def _highlighted(
    predictions: CorpusPredictions, records: Sequence[Record], colours: Mapping[str, int]
) -> Iterator[Markup]:
    """Documents from all through the text, each cut short at the end of a sentence if it is long."""
    corpus, (start, end, label) = predictions.corpus, predictions.entities
    filled = np.flatnonzero(np.diff(corpus.documents))
    shown = min(_DOCUMENTS, len(filled))
    for document in filled[np.arange(shown) * len(filled) // shown]:
        first, last = corpus.documents[document : document + 2]
        limit = first + _DOCUMENT_WORDS
        if last > limit:
            sentence_end = corpus.sentences[run_of(corpus.sentences, limit)]
            last = sentence_end if sentence_end > first else limit
        entities: list[dict[str, Any]] = []
        for i in np.flatnonzero((start >= first) & (end <= last)):
            name = predictions.labels[label[i]]
            span = {"start": int(corpus.offsets[start[i]]), "end": int(corpus.end_offsets[end[i] - 1])}
            # displaCy escapes the text, but not the labels.
            entities.append(span | {"label": escape(name), "params": {"hue": colours[name]}})
        text = records[document].doc.text[: corpus.end_offsets[last - 1]]
        page = {"text": text + " …" * bool(last < corpus.documents[document + 1]), "ents": entities}
        yield Markup(displacy.render(page, "ent", manual=True, jupyter=False, options={"template": _ENTITY}))
