"""Peak memory and CPU time of `tag`, from Parquet to Parquet, for tables of several sizes.

python benchmarks/parquet_memory.py MODEL 100000 1000000
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

WRITE = """
import sys, pyarrow as pa, pyarrow.parquet as pq
rows = range(int(sys.argv[2]))
notes = [f"Wash wooden spoon {i % 5000}" for i in rows]
pq.write_table(pa.table({"order": [f"{i:08}" for i in rows], "text": notes}), sys.argv[1])
"""


def main(model: str, *sizes: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        table, tagged = Path(folder, "orders.parquet"), Path(folder, "tagged.parquet")
        for rows in map(int, sizes):
            # In a process of its own, as a child's peak memory starts from its parent's.
            subprocess.run([sys.executable, "-c", WRITE, table, str(rows)], check=True)
            command = [sys.executable, "-m", "spacy", "pyhscrf", "tag", model, table, "--rows", "documents"]
            process = subprocess.Popen([*command, "-o", tagged])
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                sys.exit("Tagging failed.")
            seconds = usage.ru_utime + usage.ru_stime
            print(f"{rows:,} rows: {usage.ru_maxrss / 1024:.0f} MB at most, {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
