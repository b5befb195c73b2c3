"""Run the commands of a page of the manual as they are typed there.

A block marked `sh` runs in a clone, one marked `text` needs the reader's own files, and one marked
`output` holds lines that the commands print.
"""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]


def blocks(page, heading="", kind="sh"):
    text = (ROOT / page).read_text()
    if heading:
        text = text.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    return re.findall(rf"^```{kind}\n(.*?)^```", text, re.S | re.M)


def shown(page, header):
    """The table of a page whose header starts so."""
    table = re.search(rf"^{re.escape(header)}.*?\n\n", (ROOT / page).read_text(), re.S | re.M)[0]
    lines = [line[2:-2].replace("\\|", "|").split(" | ") for line in table.splitlines()]
    return [dict(zip(lines[0], line, strict=True)) for line in lines[2:-1]]


def type_in(commands, folder):
    """In a folder that looks like the root of a clone. Gives what they printed."""
    assert commands
    if not (folder / "workflows").exists():
        (folder / "workflows").symlink_to(ROOT / "workflows")
    script = "set -e\n" + "".join(commands)
    done = subprocess.run(["bash", "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr
