"""Times `Solver::automatic` beside the specialists in each kind of problem.

    pip install scikit-learn skglm spgl1 pyproximal
    python3 benches/peers.py [WORD]

Everyone solves the same problem from the same start to the same objective, on one thread. A time is
the least CPU time of several whole solves, with their set-up and without imports, compilation or
files. Each peer is given the least effort that reaches the objective, found beforehand, and the data
in the layout that it works on. With a WORD, only the problems that have it in their title are run.
Where no library serves, the peer is the usual method for that problem, written here in NumPy.
The last line is the worst ratio of our time to the fastest peer's.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import skglm
import spgl1
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import svds
from sklearn.decomposition import non_negative_factorization
from sklearn.linear_model import Lasso, LogisticRegression

Array = NDArray[np.float64]

REPEATS = 5
# From loose to tight, four to a decade.
TOLERANCES = [float(tolerance) for tolerance in np.logspace(0, -10, 41)]
ITERATIONS = range(1, 1001)
HAS_PYPROXIMAL = find_spec("pyproximal") is not None


@dataclass
class Peer:
    name: str
    # Solves with one of the efforts, which rise.
    solve: Callable[[Any], Any]
    efforts: Sequence[float]


@dataclass
class Case:
    title: str
    # What `peers.rs` calls the problem, its number of rows, and the arrays that it reads.
    kind: str
    rows: int
    data: list[Array]
    objective: Callable[[Any], float]
    peers: list[Peer]
    # The target is this fraction above the objective of the first peer's greatest effort.
    gap: float


def design(rows: int, columns: int, density: float) -> tuple[Any, Array]:
    """A matrix whose columns have norms of about 1, and data made of 3 % of them."""
    random = np.random.default_rng(1)
    a: Any
    if density < 1:
        values = random.standard_normal
        a = sparse.random(rows, columns, density, "csc", random_state=random, data_rvs=values)
    else:
        a = np.asfortranarray(random.standard_normal((rows, columns)))
    a /= np.sqrt(density * rows)
    truth = random.standard_normal(columns) * (random.random(columns) < 0.03)
    return a, a @ truth + 0.1 / np.sqrt(density * rows) * random.standard_normal(rows)


def lasso(rows: int, columns: int, density: float = 1) -> Case:
    a, y = design(rows, columns, density)
    weight = 0.02 * float(np.abs(a.T @ y).max())
    # These two divide the fit by the number of rows.
    options = {"alpha": weight / rows, "fit_intercept": False}

    def by_skglm(tolerance: float) -> Any:
        return skglm.Lasso(tol=tolerance / rows, max_iter=200, **options).fit(a, y).coef_

    def by_scikit_learn(tolerance: float) -> Any:
        model = Lasso(tol=tolerance, max_iter=100_000, copy_X=False, **options)
        return model.fit(a, y, check_input=density < 1).coef_

    def by_fista(iterations: int) -> Any:
        import pylops
        import pyproximal
        from pyproximal.optimization.primal import ProximalGradient

        norm = svds(a, k=1, tol=1e-2, return_singular_vectors=False, random_state=1)[0]
        operator = pylops.MatrixMult(a)
        # Given an explicit matrix, L2 would form AᵀA for a prox that FISTA never calls.
        operator.explicit = False
        return ProximalGradient(
            pyproximal.L2(Op=operator, b=y), pyproximal.L1(sigma=weight), np.zeros(columns),
            tau=1 / (1.01 * norm**2), niter=iterations, acceleration="fista",
        )

    def objective(x: Array) -> float:
        return float(0.5 * np.sum((a @ x - y) ** 2) + weight * np.abs(x).sum())

    peers = [Peer("skglm", by_skglm, TOLERANCES), Peer("scikit-learn", by_scikit_learn, TOLERANCES)]
    if HAS_PYPROXIMAL and rows <= 500:
        peers.append(Peer("PyProximal", by_fista, ITERATIONS))
    title, data = f"Lasso, {rows} × {columns}", [y, np.array([weight])]
    if density < 1:
        title, data = f"{title}, {density:.1%} filled", [a.data, *data, a.indptr, a.indices]
        return Case(title, "sparse", rows, data, objective, peers, 1e-6)
    return Case(title, "lasso", rows, [a, *data], objective, peers, 1e-6)


def mcp(rows: int, columns: int) -> Case:
    a, y = design(rows, columns, 1)
    weight, gamma = 0.02 * float(np.abs(a.T @ y).max()), 3.0

    def by_skglm(tolerance: float) -> Any:
        model = skglm.MCPRegression(
            alpha=weight / rows, gamma=gamma * rows, tol=tolerance / rows, fit_intercept=False
        )
        return model.fit(a, y).coef_

    def objective(x: Array) -> float:
        size = np.minimum(np.abs(x), gamma * weight)
        return float(0.5 * np.sum((a @ x - y) ** 2) + np.sum(size * (weight - size / 2 / gamma)))

    data, peers = [a, y, np.array([weight, gamma])], [Peer("skglm", by_skglm, TOLERANCES)]
    return Case(f"MCP, {rows} × {columns}", "mcp", rows, data, objective, peers, 1e-6)


def nmf(rows: int, columns: int, rank: int) -> Case:
    random = np.random.default_rng(1)

    def factor(*shape: int) -> Array:
        return np.maximum(random.uniform(-1, 1, shape), 0)

    y = factor(rows, rank) @ factor(rank, columns) + 0.05 * random.standard_normal((rows, columns))
    # scikit-learn refuses negative data.
    y, w, h = np.maximum(y, 0), factor(rows, rank), factor(rank, columns)

    def by_scikit_learn(iterations: int) -> Any:
        return non_negative_factorization(
            y, w.copy(), h.copy(), rank, init="custom", solver="cd", tol=0, max_iter=iterations
        )

    def by_ipalm(iterations: int) -> Any:
        import pyproximal
        from pyproximal.optimization.palm import iPALM
        from pyproximal.utils.bilinear import LowRankFactorizedMatrix

        return iPALM(
            LowRankFactorizedMatrix(w, h, y.ravel()), pyproximal.Box(lower=0),
            pyproximal.Box(lower=0), w.ravel(), h.ravel(), niter=iterations, a=(0.8, 0.8),
        )

    def objective(found: Any) -> float:
        return float(0.5 * np.sum((found[0].reshape(w.shape) @ found[1].reshape(h.shape) - y) ** 2))

    peers = [Peer("scikit-learn", by_scikit_learn, ITERATIONS)]
    if HAS_PYPROXIMAL:
        peers.append(Peer("PyProximal", by_ipalm, ITERATIONS))
    title = f"NMF, {rows} × {columns}, rank {rank}"
    return Case(title, "nmf", rows, [y, w, h], objective, peers, 1e-3)


def logistic(rows: int, columns: int) -> Case:
    a, scores = design(rows, columns, 1)
    signs = np.sign(scores)
    weight = 0.05 * float(np.abs(a.T @ signs).max()) / 2
    by_rows = np.ascontiguousarray(a)

    def by_skglm(tolerance: float) -> Any:
        model = skglm.SparseLogisticRegression(weight / rows, tolerance / rows, fit_intercept=False)
        return model.fit(a, signs).coef_.ravel()

    def by_liblinear(tolerance: float) -> Any:
        model = LogisticRegression(
            penalty="l1", C=1 / weight, solver="liblinear", tol=max(tolerance, 1e-7),
            fit_intercept=False, random_state=1,
        )
        return model.fit(by_rows, signs).coef_.ravel()

    def objective(x: Array) -> float:
        return float(np.logaddexp(0, -signs * (a @ x)).sum() + weight * np.abs(x).sum())

    peers = [Peer("skglm", by_skglm, TOLERANCES), Peer("scikit-learn", by_liblinear, TOLERANCES)]
    title, data = f"Logistic lasso, {rows} × {columns}", [a, (signs + 1) / 2, np.array([weight])]
    return Case(title, "logistic", rows, data, objective, peers, 1e-6)


def nnls(rows: int, columns: int) -> Case:
    """Unmixes overlapping bands, whose matrix is badly conditioned."""
    random = np.random.default_rng(1)
    apart = np.linspace(0, 1, rows)[:, None] - np.linspace(0, 1, columns)
    a = 1 / (1 + (apart * columns / 5) ** 2)
    y = a @ (random.random(columns) < 0.1) + 0.01 * random.standard_normal(rows)

    def objective(x: Array) -> float:
        return float(0.5 * np.sum((a @ x - y) ** 2))

    peers = [Peer("SciPy", lambda _: optimize.nnls(a, y)[0], [0])]
    title = f"Non-negative least squares, {rows} × {columns}"
    return Case(title, "nnls", rows, [a, y, np.zeros(1)], objective, peers, 1e-6)


def basis_pursuit(rows: int, columns: int) -> Case:
    a, y = design(rows, columns, 1)
    radius, gap = 0.1, 1e-4

    def by_spgl1(tolerance: float) -> Any:
        return spgl1.spg_bpdn(a, y, radius, opt_tol=tolerance, iter_lim=2000)[0]

    def objective(x: Array) -> float:
        # The peer comes to the bound from outside, so it may miss it by the gap. We may not.
        is_near = np.linalg.norm(a @ x - y) <= (1 + gap) * radius
        return float(np.abs(x).sum() if is_near else np.inf)

    title, data = f"Basis pursuit, {rows} × {columns}", [a, y, np.array([radius])]
    return Case(title, "pursuit", rows, data, objective, [Peer("SPGL1", by_spgl1, TOLERANCES)], gap)


def trend(length: int) -> Case:
    random, weight = np.random.default_rng(1), 100.0
    slopes = np.repeat(random.uniform(-0.02, 0.02, 20), length // 20)
    y = np.cumsum(slopes) + random.standard_normal(length)

    def curve(dual: Array) -> Array:
        return y - np.convolve(dual, [1, -2, 1])

    def by_interior_point(iterations: int) -> Any:
        """Newton steps on the dual, which has a box and five bands (Kim et al. 2009)."""
        dual, prices = np.zeros(length - 2), np.ones((2, length - 2))
        sides, bands = np.array([[1.0], [-1.0]]), np.outer([1.0, -4.0, 6.0], np.ones(length - 2))
        for _ in range(iterations):
            room = weight - sides * dual
            aim = 0.2 * np.mean(prices * room)
            bands[2] = 6 + (prices / room).sum(0)
            pull = np.diff(curve(dual), 2) - (sides * aim / room).sum(0)
            step = linalg.solveh_banded(bands, pull, check_finite=False)
            change = (aim + prices * sides * step) / room - prices
            share = 0.99 / max(0.99, np.max(sides * step / room), np.max(-change / prices))
            dual, prices = dual + share * step, prices + share * change
        return curve(dual)

    def objective(x: Array) -> float:
        return float(0.5 * np.sum((x - y) ** 2) + weight * np.abs(np.diff(x, 2)).sum())

    peers, data = [Peer("NumPy", by_interior_point, range(1, 36))], [y, y, np.array([weight])]
    return Case(f"Trend filtering, {length}", "trend", length, data, objective, peers, 1e-6)


def denoising(side: int) -> Case:
    u, v = np.meshgrid(*2 * [np.linspace(-1, 1, side)])
    y = (np.hypot(u, v) < 0.7) + 0.5 * (np.abs(u + v / 2) < 0.2) + 0.2 * u
    y, weight = y + 0.1 * np.random.default_rng(1).standard_normal(y.shape), 0.1

    def gradient(x: Array) -> Array:
        out = np.zeros((2, side, side))
        out[0, :-1], out[1, :, :-1] = x[1:] - x[:-1], x[:, 1:] - x[:, :-1]
        return out

    def by_chambolle_pock(iterations: int) -> Any:
        """Their accelerated method, for a fit that is strongly convex."""
        x, ahead, field, step = y, y, np.zeros((2, side, side)), 1.0
        for _ in range(iterations):
            field += gradient(ahead) / (8 * step)
            field /= np.maximum(1, np.sqrt(field[0] ** 2 + field[1] ** 2) / weight)
            pull = y + field[0] + field[1]
            pull[1:] -= field[0, :-1]
            pull[:, 1:] -= field[1, :, :-1]
            new, ratio = (x + step * pull) / (1 + step), 1 / np.sqrt(1 + step)
            x, ahead, step = new, new + ratio * (new - x), ratio * step
        return x

    def objective(x: Array) -> float:
        return float(0.5 * np.sum((x - y) ** 2) + weight * np.hypot(*gradient(x)).sum())

    peers, data = [Peer("NumPy", by_chambolle_pock, ITERATIONS)], [y, y, np.array([weight])]
    return Case(f"Total variation, {side} × {side}", "image", side, data, objective, peers, 1e-4)


def build() -> str:
    command = "cargo build --release --bench peers --message-format json-render-diagnostics"
    output = subprocess.check_output(command.split(), cwd=Path(__file__).parent, text=True)
    messages = [json.loads(line) for line in output.splitlines()]
    return next(m["executable"] for m in messages if m.get("target", {}).get("name") == "peers")


def time_peer(peer: Peer, case: Case, target: float) -> float:
    """The time of the least effort that reaches the target, or infinity if none does."""
    low, high = -1, len(peer.efforts)
    while high - low > 1:
        middle = (low + high) // 2
        if case.objective(peer.solve(peer.efforts[middle])) <= target:
            high = middle
        else:
            low = middle
    if high == len(peer.efforts):
        return float("inf")
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        peer.solve(peer.efforts[high])
        seconds.append(time.process_time() - start)
    return min(seconds)


def time_ours(program: str, case: Case, target: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for index, array in enumerate(case.data):
            Path(folder, str(index)).write_bytes(array.astype("<f8").tobytes(order="F"))
        command = [program, folder, case.kind, str(case.rows), repr(target), str(REPEATS)]
        return min(map(float, subprocess.check_output(command, text=True).split()))


def compare(case: Case, program: str) -> float:
    """Prints the times, and returns ours over the fastest peer's."""
    first = case.peers[0]
    target = (1 + case.gap) * case.objective(first.solve(first.efforts[-1]))
    seconds = {peer.name: time_peer(peer, case, target) for peer in case.peers}
    fastest = min(seconds.values())
    seconds["pendantss"] = time_ours(program, case, target)
    print(f"{case.title}, to within {case.gap:g} of the objective that {first.name} ends at")
    for name, own in seconds.items():
        print(f"  {name:<14}{1e3 * own:>9.2f} ms{own / fastest:>7.2f}", flush=True)
    return seconds["pendantss"] / fastest


def main() -> None:
    # A peer that is stopped on purpose warns that it has not converged.
    warnings.simplefilter("ignore")
    program, word = build(), "".join(sys.argv[1:])
    cases = [
        lasso(100, 300), lasso(500, 2000), lasso(1000, 10_000), lasso(5000, 20_000, 0.005),
        mcp(500, 2000), nmf(60, 100, 4), nmf(300, 400, 10), logistic(500, 2000),
        nnls(600, 300), basis_pursuit(300, 1000), trend(20_000), denoising(256),
    ]
    ratios = [compare(case, program) for case in cases if word in case.title]
    print(f"worst ratio {max(ratios):.2f}")


if __name__ == "__main__":
    main()
