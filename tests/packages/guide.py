#!/usr/bin/env python3
"""Follow `docs/adopting.md` with the real pytest.

A block that starts with `# name` is a file. A `console` block is commands with their output, in
which `...` stands for any text. A command must fail if `echo $?` follows it, and otherwise succeed.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from run import HERE, TIMEOUT_SECONDS, fetch


def follow(guide: str, project: Path, environment: dict[str, str]) -> int:
    """Exits at the first command that does not do what is shown. Gives the number of commands."""
    commands = status = 0
    for language, block in re.findall(r"```(\w*)\n(.*?)```", guide, re.DOTALL):
        if language in ("python", "toml") and block.startswith("# "):
            path = project / block.splitlines()[0].removeprefix("# ")
            path.parent.mkdir(exist_ok=True)
            path.write_text(block)
        for example in re.split(r"(?m)^\$ ", block)[1:] if language == "console" else []:
            command, _, shown = example.partition("\n")
            if status and command != "echo $?":
                sys.exit(f"the command before `{command}` has given {status}")
            done = subprocess.run(
                ["sh", "-c", f"(exit {status}); {command}"],
                cwd=project,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                timeout=TIMEOUT_SECONDS,
                check=False,
            )
            printed = re.sub(r"(?m) +$", "", done.stdout.replace(str(project), "/shop"))
            parts = re.split(r"(?m)^\.\.\.\n|\.\.\.", shown)
            if not re.fullmatch(".*".join(map(re.escape, parts)), printed, re.DOTALL):
                sys.exit(f"$ {command}\n{printed}\nThe guide has:\n{shown}")
            commands, status = commands + 1, done.returncode
    if status:
        sys.exit(f"the last command has given {status}")
    return commands


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vm", type=os.path.abspath, help="the retic-vm executable")
    parser.add_argument("--folder", type=Path, help="keep the packages here for the next run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        project, tools = Path(temporary, "shop").resolve(), Path(temporary, "bin")
        installed = (options.folder or Path(temporary)).resolve() / "installed"
        fetch(installed)
        project.mkdir()
        tools.mkdir()
        (tools / "retic-vm").symlink_to(options.vm)
        environment = {
            "PATH": f"{tools}:/usr/bin:/bin",
            "PYTHONPATH": str(installed),
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        }
        commands = follow((HERE / "../../docs/adopting.md").read_text(), project, environment)
    print(f"{commands} passed, 0 failed")


if __name__ == "__main__":
    main()
