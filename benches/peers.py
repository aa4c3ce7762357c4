"""Times the lasso and NMF beside PyProximal: same problem, start and final objective, one thread.

    pip install pyproximal
    python3 benches/peers.py

Times are CPU times of a whole solve, with its set-up and without imports or files. PyProximal is
told beforehand how many iterations it needs, so it never pays for evaluating the objective.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import json
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pylops
import pyproximal
from numpy.typing import NDArray
from pyproximal.optimization.palm import PALM, iPALM
from pyproximal.optimization.primal import ProximalGradient
from pyproximal.utils.bilinear import LowRankFactorizedMatrix
from scipy.sparse.linalg import svds

Array = NDArray[np.float64]
# Runs this many iterations, with an optional callback on the iterates.
Peer = Callable[[int, Callable[..., None] | None], object]

REPEATS = 3


@dataclass
class Case:
    title: str
    data: list[Array]
    objective: Callable[..., float]
    peers: dict[str, Peer]
    ours: list[str]
    # The target is this fraction above the lowest objective of a run of this many iterations.
    gap: float
    long_run: int


def lasso(rows: int, columns: int) -> Case:
    random = np.random.default_rng(1)
    a = random.standard_normal((rows, columns))
    truth = random.standard_normal(columns) * (random.random(columns) < 0.03)
    y = a @ truth + 0.1 * random.standard_normal(rows)
    weight = 0.02 * float(np.abs(a.T @ y).max())

    def fista(iterations: int, callback: Callable[..., None] | None) -> object:
        norm = svds(a, k=1, tol=1e-2, return_singular_vectors=False, random_state=1)[0]
        operator = pylops.MatrixMult(a)
        # Given an explicit matrix, L2 would form AᵀA for a prox that FISTA never calls.
        operator.explicit = False
        fit = pyproximal.L2(Op=operator, b=y)
        return ProximalGradient(
            fit, pyproximal.L1(sigma=weight), np.zeros(columns), tau=1 / (1.01 * norm**2),
            niter=iterations, acceleration="fista", callback=callback,
        )

    def objective(x: Array) -> float:
        return float(0.5 * np.sum((a @ x - y) ** 2) + weight * np.abs(x).sum())

    ours = ["lasso, inertial", "lasso, Barzilai-Borwein"]
    data = [a, y, np.array([weight])]
    return Case(f"Lasso, {rows} × {columns}", data, objective, {"FISTA": fista}, ours, 1e-6, 600)


def nmf(rows: int, columns: int, rank: int) -> Case:
    random = np.random.default_rng(1)

    def sparse(*shape: int) -> Array:
        return np.maximum(random.uniform(-1, 1, shape), 0)

    y = sparse(rows, rank) @ sparse(rank, columns) + 0.05 * random.standard_normal((rows, columns))
    w, h = sparse(rows, rank), sparse(rank, columns)

    def peer(method: Callable[..., object], **options: object) -> Peer:
        return lambda iterations, callback: method(
            LowRankFactorizedMatrix(w, h, y.ravel()), pyproximal.Box(lower=0),
            pyproximal.Box(lower=0), w.ravel(), h.ravel(), niter=iterations, callback=callback,
            **options,
        )

    def objective(left: Array, right: Array) -> float:
        return float(0.5 * np.sum((left.reshape(w.shape) @ right.reshape(h.shape) - y) ** 2))

    peers = {"PALM": peer(PALM), "iPALM": peer(iPALM, a=(0.8, 0.8))}
    title = f"NMF, {rows} × {columns}, rank {rank}"
    return Case(title, [y, w, h], objective, peers, ["NMF, PALM", "NMF, inertial"], 1e-3, 1000)


def build() -> str:
    command = "cargo build --release --bench peers --message-format json-render-diagnostics"
    output = subprocess.check_output(command.split(), cwd=Path(__file__).parent, text=True)
    messages = [json.loads(line) for line in output.splitlines()]
    return next(m["executable"] for m in messages if m.get("target", {}).get("name") == "peers")


def child(command: list[str]) -> tuple[float, str]:
    """The CPU time and the output of a command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.check_output(command, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def compare(case: Case, program: str) -> None:
    histories: dict[str, list[float]] = {name: [] for name in case.peers}
    for name, peer in case.peers.items():
        peer(case.long_run, lambda *x, name=name: histories[name].append(case.objective(*x)))
    target = (1 + case.gap) * min(min(history) for history in histories.values())
    print(f"\n{case.title}, to within {case.gap:g} of the lowest objective")

    fastest = float("inf")
    for name, peer in case.peers.items():
        needed = next((n for n, value in enumerate(histories[name], 1) if value <= target), None)
        if needed is None:
            print(f"  PyProximal {name}: not there after {case.long_run} iterations")
            continue
        start = time.process_time()
        for _ in range(REPEATS):
            peer(needed, None)
        seconds = (time.process_time() - start) / REPEATS
        fastest = min(fastest, seconds)
        print(f"  {'PyProximal ' + name:<36}{needed:>5} iterations{1e3 * seconds:>9.1f} ms")

    with tempfile.TemporaryDirectory() as folder:
        for index, array in enumerate(case.data):
            Path(folder, str(index)).write_bytes(array.astype("<f8").tobytes(order="F"))
        for method in case.ours:
            command = [program, folder, method, str(len(case.data[0])), repr(target)]
            total, output = child([*command, str(REPEATS)])
            seconds = (total - child([*command, "0"])[0]) / REPEATS
            print(
                f"  {'pendantss ' + method:<36}{output.split()[0]:>5} iterations"
                f"{1e3 * seconds:>9.1f} ms{seconds / fastest:>7.2f} × PyProximal's best"
            )


def main() -> None:
    program = build()
    for case in [lasso(100, 300), lasso(500, 2000), nmf(60, 100, 4), nmf(300, 400, 10)]:
        compare(case, program)


if __name__ == "__main__":
    main()
