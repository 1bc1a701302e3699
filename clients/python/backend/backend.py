"""Builds the wheel (PEP 517) with the standard library alone, so that pip needs no index to install from a checkout."""

import base64
import csv
import hashlib
import io
import os
import shutil
import stat
import subprocess
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((HERE / "pyproject.toml").read_text(encoding="utf-8"))["project"]
NAME = f"{PROJECT['name']}-{PROJECT['version']}"
TAG = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
METADATA = "".join(f"{line}\n" for line in [
    "Metadata-Version: 2.1",
    f"Name: {PROJECT['name']}",
    f"Version: {PROJECT['version']}",
    f"Summary: {PROJECT['description']}",
    f"License: {PROJECT['license']['text']}",
    f"Requires-Python: {PROJECT['requires-python']}",
    *(f"Requires-Dist: {package}" for package in PROJECT["dependencies"]),
])


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    wheel, info = f"{NAME}-{TAG}.whl", f"{NAME}.dist-info"
    scripts = "".join(f"{name} = {target}\n" for name, target in PROJECT["scripts"].items())
    record = io.StringIO()
    rows = csv.writer(record, lineterminator="\n")
    with tempfile.TemporaryDirectory() as scratch:
        files = [*_files(HERE / "src", ""), *_files(_engine(Path(scratch)), "varcomp_engine/bin/"), (f"{info}/LICENSE", HERE / "LICENSE")]
        with zipfile.ZipFile(Path(wheel_directory) / wheel, "w") as archive:
            def add(name: str, content: bytes, executable: bool = False) -> None:
                entry = zipfile.ZipInfo(name)
                entry.external_attr = (stat.S_IFREG | (0o755 if executable else 0o644)) << 16
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=3)
                digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
                rows.writerow([name, f"sha256={digest}", len(content)])

            for name, path in files:
                add(name, path.read_bytes(), bool(path.stat().st_mode & stat.S_IXUSR))
            add(f"{info}/METADATA", METADATA.encode())
            add(f"{info}/WHEEL", f"Wheel-Version: 1.0\nGenerator: varcomp\nRoot-Is-Purelib: false\nTag: {TAG}\n".encode())
            add(f"{info}/entry_points.txt", f"[console_scripts]\n{scripts}".encode())
            rows.writerow([f"{info}/RECORD", "", ""])
            add(f"{info}/RECORD", record.getvalue().encode())
    return wheel


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """The Python sources alone: a wheel built from them needs VARCOMP_ENGINE."""
    with tarfile.open(Path(sdist_directory) / f"{NAME}.tar.gz", "w:gz") as archive:
        loose = [(name, HERE / name) for name in ("pyproject.toml", "LICENSE")]
        for name, path in [*_files(HERE / "src", "src/"), *_files(HERE / "backend", "backend/"), *loose]:
            archive.add(path, f"{NAME}/{name}")
        entry = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        entry.size = len(METADATA.encode())
        archive.addfile(entry, io.BytesIO(METADATA.encode()))
    return f"{NAME}.tar.gz"


def _files(folder: Path, prefix: str) -> Iterator[tuple[str, Path]]:
    for path in sorted(folder.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            yield prefix + path.relative_to(folder).as_posix(), path


def _engine(scratch: Path) -> Path:
    """The folder that VARCOMP_ENGINE names, or else one built from the checkout."""
    if ready := os.environ.get("VARCOMP_ENGINE"):
        folder = Path(ready)
        if not folder.is_absolute():
            raise SystemExit(f"VARCOMP_ENGINE must be an absolute path, not '{ready}'.")
    else:
        folder, root = scratch / "engine", HERE.parent.parent
        if not (root / "cli" / "Varcomp.Cli.csproj").is_file() or not (dotnet := shutil.which("dotnet")):
            raise SystemExit("Building the engine needs a whole checkout of varcomp and the .NET SDK. "
                             "Without them install a wheel, or set VARCOMP_ENGINE to the folder of a built engine.")
        subprocess.run([dotnet, "publish", "cli", "--output", str(folder), "-p:RunAnalyzers=false"], cwd=root, check=True)
    if not (command := folder / ("varcomp.exe" if os.name == "nt" else "varcomp")).is_file():
        raise SystemExit(f"'{folder}' is not an engine's folder: it lacks {command.name}.")
    return folder
