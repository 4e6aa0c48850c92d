import runpy
import subprocess
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "command",
    [
        "hadolint deploy/Dockerfile",
        "check-jsonschema --builtin-schema vendor.compose-spec deploy/compose/compose.yaml",
        "promtool check config deploy/compose/prometheus.yaml",
    ],
)
def test_a_file_passes_its_checker(command: str) -> None:
    subprocess.run(command.split(), check=True)


def test_the_image_and_the_unit_limit_the_arenas_of_malloc() -> None:
    assert "\nENV MALLOC_ARENA_MAX=2\n" in Path("deploy/Dockerfile").read_text()
    unit = Path("deploy/package/aerorel.service").read_text()
    assert "\nEnvironment=MALLOC_ARENA_MAX=2\n" in unit


def test_the_shell_scripts_pass_shellcheck() -> None:
    files = [it for top in ["scripts", "deploy"] for it in Path(top).rglob("*") if it.is_file()]
    scripts = [it for it in files if it.read_bytes().partition(b"\n")[0].endswith(b"sh")]
    assert Path("scripts/package") in scripts
    subprocess.run(["shellcheck", "--external-sources", *scripts], check=True)


@pytest.mark.parametrize(
    ("expression", "allowed"),
    [
        ("MIT OR Apache-2.0 OR LGPL-2.1-or-later", True),
        ("Apache-2.0 / MIT", True),
        ("(GPL-2.0-only OR MIT) AND Unicode-3.0", True),
        ("MIT OR Apache-2.0 AND GPL-3.0-only", True),
        ("(MIT OR Apache-2.0) AND GPL-3.0-only", False),
        ("MIT AND (MPL-2.0 OR (ISC AND AGPL-3.0-only))", False),
        ("GPL-2.0-only WITH Classpath-exception-2.0", False),
        ("", False),
    ],
)
def test_the_licence_check_reads_spdx_expressions(expression: str, allowed: bool) -> None:
    assert runpy.run_path("scripts/licences.py")["is_allowed"](expression) == allowed
