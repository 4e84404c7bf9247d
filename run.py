"""Sets up .venv from the lock file if need be, then runs the workflow or the tests.

    python run.py                          the default studies, into reports/bundled/
    python run.py --config release=latest  the same on today's data
    python run.py simulations              the papers' Monte Carlo tables
    python run.py test                     the tests

Other arguments go to Snakemake, or after `test` to pytest. This needs the standard library only.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = ENVIRONMENT / "qregime-installed"


def set_up() -> None:
    # An environment holds absolute paths, so a folder that has moved needs a new one.
    wanted = hashlib.sha256(os.fsencode(ROOT))
    for name in ("requirements.lock", "pyproject.toml"):
        wanted.update((ROOT / name).read_bytes())
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == wanted.hexdigest():
        return
    print("Setting up .venv; this takes a few minutes, once.", flush=True)
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt", clear=not PYTHON.exists())
        for arguments in (
            ["--no-deps", "--requirement", "requirements.lock"],
            ["--no-deps", "--no-build-isolation", "--editable", "."],
        ):
            subprocess.run([*install, *arguments], cwd=ROOT, check=True)
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(
            f"Set-up failed: {error}\nCheck that pip can reach its package index, and that Python "
            "has its venv module (Debian: python3-venv). Then run the same command again."
        )
    print("Compiling the solver.", flush=True)
    warm_up = "from qregime.core.warm_up import compile_kernels; compile_kernels()"
    subprocess.run([str(PYTHON), "-c", warm_up], cwd=ROOT, check=True)
    STAMP.write_text(wanted.hexdigest())


def main(arguments: "list[str]") -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"qregime needs Python 3.11 or newer, not {sys.version.split()[0]}.")
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return
    set_up()
    if arguments[:1] == ["test"]:
        command = [str(PYTHON), "-m", "pytest", "--numprocesses=auto", *arguments[1:]]
    else:
        command = [str(PYTHON), "-m", "qregime", "run", *arguments]
    os.chdir(ROOT)
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    # Taking this process' place lets Ctrl-C and kill reach the run itself.
    os.execv(command[0], command)


if __name__ == "__main__":
    main(sys.argv[1:])
