"""Check our Label Studio tasks with that project's SDK, and export them with its converter.

    python benchmarks/label_studio.py SDK_PYTHON tests/formats/label-studio

SDK_PYTHON is the Python of a separate environment that has `label-studio-sdk`. No server is used. The tests
read the files that this writes.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

CONFIG = """<View>
<Labels name="label" toName="text"><Label value="FOOD"/><Label value="Kitchen tool"/></Labels>
<Text name="text" value="$text"/>
</View>"""
DOCUMENTS = [
    ('  😀 Fry the "wild" garlic,\nthen use a pan.', {"FOOD": ["garlic"], "Kitchen tool": ["pan"]}, "random"),
    ("Boil the leeks.", [{"text": "leeks", "label": "FOOD", "id": "D1"}], "chosen"),
    ("Wait a minute.", [], "random"),
    ("Nobody saw this rice.", {"FOOD": ["rice"]}, "random"),
]


def write_tasks(path: Path) -> None:
    import spacy

    from spacy_pyhscrf.formats import records_of, write_records

    items = [
        {"text": text, "entities": found, "selection": selection} for text, found, selection in DOCUMENTS
    ]
    write_records(records_of(items, spacy.blank("en")), path, format="label-studio")


def export(tasks_file: Path, folder: Path) -> None:
    """Accept the predictions as annotators would: two of them the second task, and nobody the last."""
    from label_studio_sdk.converter import Converter
    from label_studio_sdk.label_interface import LabelInterface

    interface, tasks = LabelInterface(CONFIG), json.loads(tasks_file.read_text("utf-8"))
    for number, (task, annotators) in enumerate(zip(tasks, [1, 2, 1, 0], strict=True), 1):
        (prediction,) = task["predictions"]
        if not (
            interface.validate_task({"data": task["data"]}) and interface.validate_prediction(prediction)
        ):
            sys.exit(f"Label Studio refuses task {number}.")
        task |= {"id": number, "predictions": [number], "annotations": []}
        for i in range(1, annotators + 1):
            time = f"2026-01-01T00:00:0{i}Z"
            made = {"id": 10 * number + i, "completed_by": i, "created_at": time, "updated_at": time}
            task["annotations"].append(made | {"result": prediction["result"], "lead_time": 1.0})
    full, scratch = folder / "full.json", tasks_file.parent
    full.write_text(json.dumps(tasks, ensure_ascii=False) + "\n", "utf-8")
    for format, written, name in [
        ("JSON_MIN", "result.json", "min.json"),
        ("CSV", "result.csv", "min.csv"),
        ("TSV", "result.csv", "min.tsv"),
    ]:
        Converter(CONFIG, str(scratch)).convert(str(full), str(scratch), format, is_dir=False)
        (folder / name).write_bytes((scratch / written).read_bytes())
    print(f"The SDK accepts all {len(tasks)} tasks. Its exports are in {folder}.")


if __name__ == "__main__":
    if sys.argv[1] == "--export":
        export(Path(sys.argv[2]), Path(sys.argv[3]))
    else:
        with tempfile.TemporaryDirectory() as temporary:
            write_tasks(tasks := Path(temporary, "tasks.json"))
            Path(sys.argv[2]).mkdir(exist_ok=True)
            subprocess.run([sys.argv[1], __file__, "--export", tasks, sys.argv[2]], check=True)
