import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import queuebook

PACKAGE = Path(queuebook.__file__).parent
MODELS = {"timeouts", "finite_source", "virtual_channel", "cyclic_vacations", "state_dependent"}


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_importing_loads_no_compiler_simulator_or_plotter():
    loaded = python("import sys, queuebook; print(*sys.modules)").split()
    assert "queuebook.state_dependent" in loaded
    assert not {"numba", "simpy", "matplotlib", "tqdm", "scipy.stats"} & set(loaded)


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0]
        if part in ("__init__.py", "papers", "plotting", "course"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", ""), *(alias.name for alias in node.names)]
                words = {word for name in names for word in name.split(".")}
                above = {"papers", "plotting", "course", "matplotlib"}
                assert not words & (MODELS - {part} | above), path


SIMULATE = """
import queuebook as qb
from queuebook.timeouts import kernel
unit = qb.Exponential(mean=1)
qb.TimeoutQueue(interarrival=unit, service=unit, timeout=2).simulate(1000)
print(kernel.__file__, len(kernel._advance.stats.cache_hits))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="numba reads XDG_CACHE_HOME on Linux only")
def test_kernels_are_cached_when_the_install_folder_cannot_be_written(tmp_path):
    copy = tmp_path / "install" / "queuebook"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the cache folder's place stops even root, whom permissions do not.
    blocked = copy / "timeouts" / "__pycache__"
    blocked.touch()

    def cache_hits(home):
        output = python(
            SIMULATE, PYTHONPATH=str(copy.parent), XDG_CACHE_HOME=str(home), NUMBA_CACHE_DIR=""
        )
        assert output.startswith(str(copy))
        return int(output.split()[-1])

    assert [cache_hits(tmp_path / "home"), cache_hits(tmp_path / "home")] == [0, 1]
    assert cache_hits(blocked / "nowhere") == 0
