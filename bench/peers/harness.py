"""Times the benchmark's rows in a Python library. bench/run.R describes the output.

Usage: harness.py PEER cpu|cuda float|double ROWS NAME...

An array here is the transpose of the benchmark's matrix, which has the same order in memory.
"""

import ctypes
import pathlib
import sys
import time
import traceback
from collections.abc import Callable

import numpy as np

import libraries

PERIOD = 16


def operand(
    k: int, rows: int, cols: int, dtype: type, scale: float = 1, shift: float = 0
) -> np.ndarray:
    """The values of `first_columns` in bench/harness.hpp, repeated."""
    fractions = np.fmod(0.618034 * np.arange(rows * PERIOD) + 0.37 * k, 1)
    return np.resize((scale * (0.5 + fractions) + shift).astype(dtype), (cols, rows))


def dominant(n: int, dtype: type) -> np.ndarray:
    """The values of `scattered_values` in bench/harness.hpp, with `n` more on the diagonal."""
    prime = 16777213
    squares: np.ndarray = (np.arange(n * n) * 7919 % prime) ** 2 % prime
    return (squares / prime + n * np.eye(n).reshape(-1)).reshape(n, n).astype(dtype)


class Operands:
    """Makes each row's inputs, and keeps the square ones that rows share."""

    def __init__(self, library: libraries.Library, n: int, dtype: type) -> None:
        self.library = library
        self.upload = library.upload
        self.n = n
        self.dtype = dtype
        self.squares: list[libraries.Array] = []

    def first(self, count: int) -> list[libraries.Array]:
        for k in range(len(self.squares), count):
            self.squares.append(self.upload(operand(k, self.n, self.n, self.dtype)))
        return self.squares[:count]

    def of(self, name: str) -> list[libraries.Array]:
        n = self.n
        if name == "chain":
            return [self.upload(operand(k, n >> k, n >> (k + 1), self.dtype)) for k in range(4)]
        if name in ("relu", "sigmoid", "swish", "gelu"):
            return [self.upload(operand(0, n, n, self.dtype, shift=-0.9))]
        if name == "upload":
            return [operand(0, n, n, self.dtype)]
        if name == "product_bf16":
            return [self.library.narrow(x) for x in self.first(2)]
        if name in ("chol", "solve", "inv", "eig_sym", "svd"):
            a = dominant(n, self.dtype)
            b = self.upload(operand(1, n, 1, self.dtype)[0])
            return [self.upload(a + a.T if name in ("chol", "eig_sym") else a), b]
        if name == "normal_quantile":
            return [self.upload(operand(0, n, n, self.dtype, 0.98, -0.48))]
        if name.endswith("_cdf"):
            shape = self.upload(np.full(1, 2.5, self.dtype))
            return [self.upload(operand(0, n, n, self.dtype, 8, -3.9)), shape]
        if name == "permute" or "_of_" in name:
            side = int(name.partition("_of_")[2] or 32)
            a = operand(0, side, n * n // side**2 * side, self.dtype).reshape(-1, side, side)
            ones = self.upload(np.ones((len(a), side, 1), self.dtype))
            return [self.upload(a + side * np.eye(side, dtype=self.dtype)), ones]
        if name == "matvec":
            return [*self.first(1), self.upload(operand(1, n, 1, self.dtype)[0])]
        if name == "expr3":
            x, _, w = self.first(3)
            return [x, self.upload(operand(1, n, n, np.int32, scale=10)), w]
        if name.startswith("add"):
            return self.first(int(name.removeprefix("addsub").removeprefix("add")))
        return self.first(4 if name == "expr2" else 1 if name.startswith(("sum", "exps")) else 2)


def milliseconds_of(job: Callable[[], None], repeats: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        job()
    return 1000 * (time.perf_counter() - start) / repeats


def time_job(job: Callable[[], None]) -> list[float]:
    """The median and the quartiles, as `time_in_turns` in bench/timing.hpp finds them."""
    once = milliseconds_of(job)
    if once > 1000:
        return [once] * 3
    repeats = 1 + int(2 / once)
    times: list[float] = []
    while len(times) < 9 and sum(times) * repeats < 1000:
        times.append(milliseconds_of(job, repeats))
    return np.quantile(times, [0.5, 0.25, 0.75]).tolist()


def process_bytes(field: str) -> float:
    if sys.platform != "linux":
        return float("nan")
    lines = pathlib.Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(field))


def forget_peak() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).malloc_trim(0)
        pathlib.Path("/proc/self/clear_refs").write_text("5")


def report(
    name: str, library: libraries.Library, function: libraries.Function, inputs: list[libraries.Array]
) -> None:
    result: libraries.Array = None

    def job() -> None:
        nonlocal result
        result = None  # so that its memory can be used again
        result = function(*inputs)
        library.wait(result)

    for each in inputs:
        library.wait(each)
    forget_peak()
    before = process_bytes("VmRSS")
    first = milliseconds_of(job)
    times = time_job(job)
    growth = process_bytes("VmHWM") - before if library.device == "cpu" else float("nan")
    values = (result if name == "download" else library.download(result)).reshape(-1)
    checksum = values[(values.size - 1) * np.arange(101) ** 2 // 10000].sum(dtype=np.float64)
    print(name, *times, first, checksum, growth, "NaN", sep=",", flush=True)


def main() -> None:
    peer, device, element, rows, *names = sys.argv[1:]
    library = libraries.PEERS[peer](device)
    operands = Operands(library, int(rows), np.float32 if element == "float" else np.float64)
    transfers: dict[str, libraries.Function] = {}
    if device != "cpu":
        transfers = {"upload": library.upload, "download": lambda _, y: library.download(y)}
    status = 0
    for name in names:
        function = transfers.get(name) or library.function(name)
        if function is None:
            continue
        try:
            report(name, library, function, operands.of(name))
        except Exception:  # a peer that fails at one row still has the others timed
            traceback.print_exc()
            status = 1
    sys.exit(status)


if __name__ == "__main__":
    main()
