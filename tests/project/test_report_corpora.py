"""The manifest, and the folder of corpora from a server on loopback. The small files are model-written."""

import json
import re
import subprocess
from pathlib import Path

import pytest
import spacy
import yaml
from spacy.tokens import DocBin

from scripts.report_corpora import READERS

ROOT = Path(__file__).resolve().parents[2]
MANIFEST = yaml.safe_load((ROOT / "assets/corpora.yml").read_text(encoding="utf-8"))


def judgments():
    docs = []
    for n in range(5):
        doc = spacy.blank("en")(f"Case {n}\n\nIn the High\n\nCourt")
        doc.ents = [doc.char_span(15, 26, "COURT")]
        docs.append(doc)
    return DocBin(docs=docs).to_bytes()


def references(numbers):
    fields = "<author>Roe, A.</author><volume>{}(2),</volume><date>(1990).</date>"
    return f"<dataset>{''.join(f'<sequence>{fields.format(n)}</sequence>' for n in numbers)}</dataset>"


MOBIE = "-DOCSTART- -X- -X- O\n\nAm _ _ O\n3. _ _ B-date\n\nMai _ _ I-date\n\nStau _ _ I-trigger\n"
AGRI, LAB, CARS = "r-1/original-annotated-data", "r-1/data", "r-1/part_relationship/01"
# For each corpus: its downloads, and its test set as sentences of `word/tag`, with any digit as 0.
SOURCES = {
    "ncbi_disease": (
        {f"ncbi_disease_{part}.tsv": f"{part}\tO\ngout\tB-D\n" for part in ("train", "devel", "test")},
        ["test/O gout/B-D"],
    ),
    "wet_lab": (
        {
            "wet_lab.zip": {
                f"{LAB}/train_data/Conll_Format/protocol_1_conll.txt": "Mix\tB-Action\n",
                f"{LAB}/dev_data/Conll_Format/protocol_2_conll.txt": "Stir\tB-Action\n",
                f"{LAB}/test_data/Conll_Format/protocol_10_conll.txt": "Spin\tB-Action\r\n\r\nit\tO\r\n",
                f"{LAB}/test_data/Conll_Format/protocol_9_conll.txt": "Heat\tB-Action\n",
                f"{LAB}/test_data_2020/Conll_Format/protocol_3_conll.txt": "Unused\tO\n",
            }
        },
        ["Heat/B-Action", "Spin/B-Action", "it/O"],
    ),
    "de_mobie": (
        {"de_mobie.zip": {"train.conll2003": MOBIE, "test.conll2003": MOBIE}},
        ["Am/O 0./B-date Mai/I-date", "Stau/B-trigger"],
    ),
    "zh_weibo": (
        {
            "zh_weibo_train.tsv": "我0\tB-PER.NOM\n",
            "zh_weibo_dev.tsv": "北0\tB-GPE.NAM\n京1\tI-GPE.NAM\n",
            "zh_weibo_test.tsv": "50\tO\n",
        },
        ["北/B-GPE.NAM 京/I-GPE.NAM", "0/O"],
    ),
    "trial_criteria": (
        {"trial_criteria.tsv": "1:4:age,5:18:lower_bound\tage @NUMBER years or more\n" * 5},
        ["age/B-age @NUMBER/B-lower_bound years/I-lower_bound or/O more/O"],
    ),
    "anystyle_refs": (
        {"anystyle_core.xml": references(range(4)), "anystyle_gold.xml": references(range(5))},
        [
            "Roe/B-author ,/I-author A/I-author ./O 0/B-volume (/I-volume 0/I-volume )/I-volume "
            ",/O (/O 0000/B-date )/O ./O"
        ],
    ),
    "indian_legal": (
        {"indian_legal.spacy": judgments()},
        ["Case/O 0/O", "In/O the/O High/B-COURT Court/I-COURT"],
    ),
    "ja_car_parts": (
        {
            "ja_car_parts.zip": {f"{CARS}/{n}.txt": f"燃料ホースが漏れる。{n}台" for n in range(6)}
            | {f"{CARS}/{n}.ann": "T1\tParts 0 5\t燃料ホース\nT2\tParts 2 5\tホース\n" for n in range(5)}
        },
        ["燃料/B-Parts ホース/I-Parts が/O 漏れる/O 。/O", "0/O 台/O"],
    ),
    "agri_titles": (
        {
            "agri_titles.zip": {
                f"{AGRI}/train/1.txt": "Oats\n\nr: Oats\n",
                f"{AGRI}/dev/2.txt": "Soil loss and Soil in Peru\n\nrp: Soil loss\nr: Soil\nloc: Peru\n",
                f"{AGRI}/test/3.txt": "A note\n\nf: A note\n",
            }
        },
        ["Soil/B-research_problem loss/I-research_problem and/O Soil/B-resource in/O Peru/B-location"],
    ),
}


def read(path):
    return Path(path).read_text(encoding="utf-8")


def sentences(path):
    blocks = read(path).replace("-DOCSTART-\tO\n\n", "").strip().split("\n\n")
    return [block.replace("\t", "/").replace("\n", " ") for block in blocks]


@pytest.mark.parametrize("name", SOURCES)
def test_a_corpus_is_downloaded_and_converted(name, serve, step):
    if name.startswith("ja_"):
        pytest.importorskip("sudachipy")
    files, expected = SOURCES[name]
    server = serve(files)
    step("download", "CORPORA", name)
    folder = Path("CORPORA/report", name)
    assert sorted(server.requests) == sorted(files)
    assert [re.sub(r"\d", "0", sentence) for sentence in sentences(folder / "test.conll")] == expected
    pool = sentences(folder / "pool.conll")
    assert read(folder / "pool.txt").split() == [w.rpartition("/")[0] for s in pool for w in s.split()]
    assert sorted(sentences(folder / "sample600.conll")) == sorted(pool)
    assert set(json.loads(read(folder / "seeds2.json"))) == set(re.findall(r"/B-(\S+)", " ".join(pool)))


def test_general_text_is_downloaded_without_its_tags(serve, step):
    serve({"masc_tagged.zip": {"masc_tagged/written/a.txt": "It_PRP rains_VBZ\n"}})
    step("download", "CORPORA", "masc")
    assert read("CORPORA/general/masc/text.txt") == "It rains\n"


def test_a_failure_leaves_no_folder_and_does_not_stop_the_others(serve, step):
    serve({"wet_lab.zip": {"README": ""}, "trial_criteria.tsv": "no spans\n", **SOURCES["zh_weibo"][0]})
    names = "wet_lab", "trial_criteria", "de_mobie"
    assert f"not made: {', '.join(names)}." in step("download", "CORPORA", *names, "zh_weibo", fails=True)
    assert [path.name for path in Path("CORPORA/report").iterdir()] == ["zh_weibo"]


def test_a_download_that_is_cut_short_is_not_kept(serve, step):
    serve(SOURCES["trial_criteria"][0]).withheld = 10
    assert "cut short" in step("download", "CORPORA", "trial_criteria", fails=True)
    assert list(Path("assets/downloads").iterdir()) == []


def test_a_corpus_that_is_there_is_left_alone(step):
    (folder := Path("CORPORA/report/jnlpba")).mkdir(parents=True)
    assert "already" in step("download", "CORPORA", "jnlpba")
    assert list(folder.iterdir()) == []


def test_the_real_files_give_the_corpora_that_were_measured(shared, step):
    pytest.importorskip("sudachipy")
    measured = shared / "corpora"
    Path("assets/downloads").symlink_to(measured / "upstream")
    step("download", "CORPORA", "jnlpba", "ja_wikipedia")
    for name, moved in ("jnlpba", 0), ("ja_wikipedia", 1):  # One sentence is on the other side of the split.
        ours, theirs = Path("CORPORA/report", name), measured / "report" / name
        for file in "pool.conll", "test.conll":
            assert len(set(sentences(ours / file)) ^ set(sentences(theirs / file))) == moved
        assert json.loads(read(ours / "seeds10.json")) == json.loads(read(theirs / "seeds10.json"))
    assert read("CORPORA/report/jnlpba/pool.txt") == read(measured / "report/jnlpba/pool.txt")


def test_every_corpus_is_credited_and_every_download_is_of_a_listed_commit():
    page, pinned = read(ROOT / "docs/corpora.md"), set()
    for corpora in MANIFEST.values():
        for name, corpus in corpora.items():
            (row,) = re.findall(rf"\| `{name}` \| {re.escape(corpus['about'])} .*", page)
            assert corpus["makers"] in row and corpus["licence"] in row
            for source in corpus["sources"]:
                assert "{repository}/tree/{commit}".format(**source) in row
                pinned.add((source["repository"], source["commit"]))
    assert READERS.keys() == MANIFEST["report"].keys()
    for asset in yaml.safe_load(read(ROOT / "project.yml"))["assets"]:
        assert re.search(r"\.com/([^/]+/[^/]+)/(?:archive/)?(\w{40})", asset["url"]).groups() in pinned


def test_the_manifest_lists_the_corpora_that_were_used(shared):
    for role, corpora in MANIFEST.items():
        assert corpora.keys() == {folder.name for folder in (shared / "corpora" / role).iterdir()}


def test_the_ranking_is_refitted_only_after_the_scorer(step, monkeypatch):
    modules, exit_codes = [], iter([0, 0, 1])

    def run(command):
        modules.append(command[2].removeprefix("spacy_pyhscrf."))
        return subprocess.CompletedProcess(command, next(exit_codes))

    monkeypatch.setattr(subprocess, "run", run)
    assert "no such folder" in step("refit", "CORPORA", fails=True)
    Path("CORPORA/fit").mkdir(parents=True)
    step("refit", "CORPORA")
    step("refit", "CORPORA", fails=True)
    assert modules == ["teachers.seed_scorer.train", "review.fit_ranking", "teachers.seed_scorer.train"]
