"""Runs the Python and R blocks of a page, and checks that each prints the plain block after it, spacing aside."""

import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(python|r)\n(.*?)^```\n(?:\n```\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)


def main(page: str) -> None:
    blocks = BLOCK.findall(Path(page).read_text(encoding="utf-8"))
    if not blocks:
        sys.exit(f"{page} has no examples.")
    for language, script, shown in blocks:
        command = [sys.executable, "-"] if language == "python" else ["Rscript", "-"]
        output = subprocess.run(command, input=script, stdout=subprocess.PIPE, text=True, check=True).stdout
        for line in shown.splitlines():
            if " ".join(line.split()) not in " ".join(output.split()):
                sys.exit(f"{page} shows\n{line}\nbut the example printed\n{output}")
    print(f"{len(blocks)} examples print what {Path(page).name} shows.")


if __name__ == "__main__":
    main(sys.argv[1])
