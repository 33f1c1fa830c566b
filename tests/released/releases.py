"""What each release published, read from git. As a script, it writes their C++ into a folder."""

import io
import re
import subprocess
import sys
import tarfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASES = ["c4735ff", "f2dfb35"]
PYTHON_BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
CPP_BLOCK = re.compile(r"```cpp\n(.*?)```", re.DOTALL)


def published(release: str) -> dict[str, str]:
    """The text of its files by their paths, or nothing if this copy has no history."""
    command = ["git", "archive", release, "README.md", "docs", "examples", "python/ravine"]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return {}
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        texts = [each for each in files if each.name.endswith((".md", ".py", ".cpp"))]
        return {each.name: files.extractfile(each).read().decode() for each in texts}


def write_cpp(folder: Path) -> None:
    """Each distinct program that is not today's, and the manuals' fragments as fragments.inc."""
    programs, fragments = {}, {}
    for release in RELEASES:
        for path, text in published(release).items():
            if path.endswith(".cpp") and not is_current(path, text):
                programs[text] = None
            # That page shows code from inside the library, which is no part of the interface.
            for block in CPP_BLOCK.findall(text) if path != "docs/architecture.md" else []:
                (programs if "int main" in block else fragments)[block] = None
    folder.mkdir(parents=True, exist_ok=True)
    for number, program in enumerate(programs):
        (folder / f"program_{number}.cpp").write_text(program, encoding="utf-8")
    scopes = []
    for fragment in fragments:
        names = re.findall(r"const ravine::Result (\w+) =", fragment)
        # The objective is defined before the item in which it is to leave its inner solution.
        code = re.sub(r"ravine::Item (\w+);", r"\g<0> item = &\1;", fragment)
        scopes += ["{", code, *(f'check("{name}", {name});' for name in names), "}"]
    (folder / "fragments.inc").write_text("\n".join(scopes), encoding="utf-8")


def is_current(path: str, text: str) -> bool:
    return (ROOT / path).exists() and (ROOT / path).read_text(encoding="utf-8") == text


if __name__ == "__main__":
    write_cpp(Path(sys.argv[1]))
