"""Run the commands of a page of the manual as they are typed there."""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]


def blocks(page, heading=""):
    text = (ROOT / page).read_text()
    if heading:
        text = text.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    return re.findall(r"^```sh\n(.*?)^```", text, re.S | re.M)


def type_in(commands, folder):
    """In a folder that looks like the root of a clone. Gives what they printed."""
    assert commands
    if not (folder / "workflows").exists():
        (folder / "workflows").symlink_to(ROOT / "workflows")
    script = "set -e\n" + "".join(commands)
    done = subprocess.run(["bash", "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
