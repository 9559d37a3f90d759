"""The benchmark's rows in each Python peer, with its own fused functions where it has them."""

import functools
import operator
import os
from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any
Function = Callable[..., Array]


class Library:
    """A peer on one device, "cpu" or "cuda". It fails to start if it cannot work there."""

    rows: dict[str, Function]

    def __init__(self, device: str) -> None:
        self.device = device

    def upload(self, values: np.ndarray) -> Array:
        return values

    def download(self, x: Array) -> np.ndarray:
        return np.asarray(x)

    def narrow(self, x: Array) -> Array:
        """As bfloat16, for a library that has the row of that type."""
        raise TypeError("this library has no bfloat16")

    def wait(self, x: Array) -> None:
        """Returns when `x` has been computed."""

    def function(self, name: str) -> Function | None:
        """None if the library has no such row."""
        return self.rows.get(name)


def centre(x: Array) -> Array:
    n = x.shape[0]
    return x[n // 4 : n // 4 + n // 2, n // 4 : n // 4 + n // 2]


def total(*terms: Array) -> Array:
    return functools.reduce(operator.add, terms)


def array_rows(xp: Any, **own: Function) -> dict[str, Function]:
    """For a module with NumPy's names. `own` has the activations, and anything that it does better."""

    def beside_diagonal(x: Array) -> Array:
        return xp.diagonal(x, -1) + xp.diagonal(x, 1)

    return {
        **{f"add{n}": own.get("total", total) for n in range(2, 17)},
        "addsub2": lambda *x: own.get("total", total)(*map(centre, x)),
        "addsub4": lambda *x: own.get("total", total)(*map(centre, x)),
        "chain": lambda a, b, c, d: d @ c @ b @ a,
        "expr1": lambda x, y: 2 * (xp.swapaxes(x, 0, 1) + y) + 2 * (x + xp.swapaxes(y, 0, 1)),
        "expr2": lambda a, b, c, d: 3 * a + xp.swapaxes(b + c, 0, 1) + xp.log(d * d),
        "expr3": lambda x, y, w: 1 / (x * own["cast"](y, x.dtype) + xp.log(xp.log(x + 2) * w)),
        "diagsum": lambda x, y: beside_diagonal(x) * beside_diagonal(y),
        "swish": lambda x: x * own["sigmoid"](1.5 * x),
        "accu": lambda x, y: xp.sum(x * y),
        "sum0": lambda x: xp.sum(x, 1),
        "sum1": lambda x: xp.sum(x, 0),
        "dots0": lambda x, y: xp.sum(x * y, 1),
        "dots1": lambda x, y: xp.sum(x * y, 0),
        "exps0": lambda x: xp.sum(xp.exp(x), 1),
        "exps1": lambda x: xp.sum(xp.exp(x), 0),
        **own,
    }


def algebra_rows(xp: Any) -> dict[str, Function]:
    """Products and solvers, which a compiler would only hand to the same vendor's library."""
    return {
        "product": lambda x, y: y @ x,
        "gram": lambda x, _: x @ x.T,
        "matvec": lambda x, v: v @ x,
        "chol": lambda s, _: xp.linalg.cholesky(s),
        "solve": lambda a, b: xp.linalg.solve(a.T, b),
        "inv": lambda a, _: xp.linalg.inv(a),
        "eig_sym": lambda s, _: xp.linalg.eigh(s)[0],
        "svd": lambda a, _: xp.linalg.svd(a)[1],
    }


def slice_rows(xp: Any, packed: Function) -> dict[str, Function]:
    """`packed` gives a view's elements in their new order."""
    rows: dict[str, Function] = {
        "permute": lambda a, _: packed(xp.moveaxis(a, 0, 2)),
    }
    for side in (8, 32):
        rows[f"products_of_{side}"] = lambda a, _: a @ a
        rows[f"systems_of_{side}"] = lambda a, b: xp.linalg.solve(xp.swapaxes(a, 1, 2), b)
        rows[f"inverses_of_{side}"] = lambda a, _: xp.linalg.inv(a)
    return rows


def distribution_rows(special: Any) -> dict[str, Function]:
    """For a module with the names of SciPy's special functions."""
    return {
        "normal_cdf": lambda x, _: special.ndtr(x - 4),
        "normal_quantile": lambda p: special.ndtri(p) + 4,
        "gamma_cdf": lambda x, shape: special.gammainc(shape, x),
    }


class Torch(Library):
    def __init__(self, device: str, compiled: bool) -> None:
        super().__init__(device)
        import torch

        def total_in_place(a: Array, b: Array, *rest: Array) -> Array:
            result = a + b
            for term in rest:
                result += term
            return result

        torch.set_grad_enabled(False)
        torch.set_float32_matmul_precision("highest")  # not TF32
        self.synchronise = getattr(torch, device).synchronize
        self.torch = torch
        self.compiled = compiled
        self.rows = array_rows(
            torch,
            cast=lambda x, dtype: x.to(dtype),
            total=total_in_place,
            relu=lambda x: torch.relu(x),
            sigmoid=lambda x: torch.sigmoid(x),
            gelu=lambda x: torch.nn.functional.gelu(x, approximate="tanh"),
        )
        if not compiled:
            self.rows["accu"] = lambda x, y: torch.dot(x.view(-1), y.view(-1))
            self.rows |= algebra_rows(torch) | {"product_bf16": lambda x, y: y @ x}
            self.rows |= slice_rows(torch, torch.Tensor.contiguous) | distribution_rows(torch.special)

    def upload(self, values: np.ndarray) -> Array:
        return self.torch.from_numpy(values).to(self.device, copy=True)

    def download(self, x: Array) -> np.ndarray:
        return np.asarray((x.float() if x.dtype == self.torch.bfloat16 else x).cpu().numpy())

    def narrow(self, x: Array) -> Array:
        return x.bfloat16()

    def wait(self, x: Array) -> None:
        self.synchronise()

    def function(self, name: str) -> Function | None:
        if not self.compiled or name not in self.rows:
            return self.rows.get(name)
        self.torch.compiler.reset()  # or the many sums would exhaust one function's recompiles
        return self.torch.compile(self.rows[name], dynamic=False, fullgraph=True)


class Jax(Library):
    def __init__(self, device: str) -> None:
        super().__init__(device)
        os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"
        import jax
        import jax.scipy.special

        jax.config.update("jax_platforms", device)
        jax.config.update("jax_default_matmul_precision", "highest")  # not TF32
        jax.config.update("jax_enable_x64", True)
        self.jax = jax
        self.rows = array_rows(
            jax.numpy, cast=jax.numpy.astype, relu=jax.nn.relu, sigmoid=jax.nn.sigmoid, gelu=jax.nn.gelu
        )
        self.rows |= slice_rows(jax.numpy, lambda x: x) | distribution_rows(jax.scipy.special)

    def upload(self, values: np.ndarray) -> Array:
        return self.jax.numpy.array(values)

    def wait(self, x: Array) -> None:
        self.jax.block_until_ready(x)

    def function(self, name: str) -> Function | None:
        if name not in self.rows:
            return None
        compiled: Function = self.jax.jit(self.rows[name])
        return compiled


class CuPy(Library):
    """Its own fusion takes element-wise functions, so views are made outside it."""

    def __init__(self, device: str) -> None:
        super().__init__(device)
        os.environ["CUPY_TF32"] = "0"
        import cupy as cp

        def fused(function: Function) -> Function:
            kernel: Function = cp.fuse(kernel_name="fused")(function)
            return kernel

        def sigmoid(x: Array) -> Array:
            return 1 / (1 + cp.exp(-x))

        add = fused(total)
        both_ways = fused(lambda x, y, xt, yt: 2 * (xt + y) + 2 * (x + yt))
        with_logarithm = fused(lambda a, bt, ct, d: 3 * a + (bt + ct) + cp.log(d * d))
        of_sums = fused(lambda a, b, c, d: (a + b) * (c + d))
        self.cp = cp
        self.synchronise = cp.cuda.runtime.deviceSynchronize
        self.rows = algebra_rows(cp) | array_rows(
            cp,
            total=add,
            expr1=lambda x, y: both_ways(x, y, x.T, y.T),
            expr2=lambda a, b, c, d: with_logarithm(a, b.T, c.T, d),
            expr3=fused(lambda x, y, w: 1 / (x * y.astype(x.dtype) + cp.log(cp.log(x + 2) * w))),
            diagsum=lambda *x: of_sums(*(each.diagonal(k) for each in x for k in (-1, 1))),
            relu=lambda x: cp.maximum(x, 0),
            sigmoid=fused(sigmoid),
            swish=fused(lambda x: x * sigmoid(1.5 * x)),
            gelu=fused(lambda x: x / 2 * (1 + cp.tanh(0.7978845608 * (x + 0.044715 * x * x * x)))),
            accu=lambda x, y: cp.dot(x.ravel(), y.ravel()),
        )

    def upload(self, values: np.ndarray) -> Array:
        return self.cp.asarray(values)

    def download(self, x: Array) -> np.ndarray:
        return np.asarray(x.get())

    def wait(self, x: Array) -> None:
        self.synchronise()


class TensorFlow(Library):
    def __init__(self, device: str) -> None:
        super().__init__(device)
        import tensorflow as tf

        def beside_diagonal(x: Array) -> Array:
            n = x.shape[0]
            flat = tf.reshape(x, [-1])
            return flat[1 :: n + 1] + flat[n :: n + 1]

        self.tf = tf
        self.rows = array_rows(
            tf.experimental.numpy,
            cast=tf.cast,
            diagsum=lambda x, y: beside_diagonal(x) * beside_diagonal(y),
            relu=tf.nn.relu,
            sigmoid=tf.sigmoid,
            gelu=lambda x: tf.nn.gelu(x, approximate=True),
        )

    def upload(self, values: np.ndarray) -> Array:
        return self.tf.constant(values)

    def function(self, name: str) -> Function | None:
        if name not in self.rows:
            return None
        return self.tf.function(self.rows[name], jit_compile=True, autograph=False)


class Numexpr(Library):
    """Its reductions take one thread, and it has no products."""

    TEXTS = {
        **{f"add{n}": " + ".join(f"x{k}" for k in range(n)) for n in range(2, 17)},
        "addsub2": "x0 + x1",
        "addsub4": "x0 + x1 + x2 + x3",
        "expr1": "2 * (x2 + x1) + 2 * (x0 + x3)",
        "expr2": "3 * x0 + (x1 + x2) + log(x3 * x3)",
        "expr3": "1 / (x0 * x1 + log(log(x0 + 2) * x2))",
        "diagsum": "(x0 + x1) * (x2 + x3)",
        "relu": "where(x0 > 0, x0, 0)",
        "sigmoid": "1 / (1 + exp(-x0))",
        "swish": "x0 / (1 + exp(-beta * x0))",
        "gelu": "half * x0 * (1 + tanh(root * (x0 + alpha * x0 * x0 * x0)))",
        "accu": "sum(x0 * x1)",
    }
    VIEWS: dict[str, Function] = {
        "addsub2": lambda *x: [centre(each) for each in x],
        "addsub4": lambda *x: [centre(each) for each in x],
        "expr1": lambda x, y: [x, y, x.T, y.T],
        "expr2": lambda a, b, c, d: [a, b.T, c.T, d],
        "diagsum": lambda *x: [np.diagonal(each, k) for each in x for k in (-1, 1)],
    }
    CONSTANTS = {"beta": 1.5, "half": 0.5, "root": 0.7978845608028654, "alpha": 0.044715}

    def __init__(self, device: str) -> None:
        super().__init__(device)
        import numexpr

        self.evaluate = numexpr.evaluate

    def function(self, name: str) -> Function | None:
        if name not in self.TEXTS:
            return None

        def run(*inputs: Array) -> Array:
            views = self.VIEWS.get(name, lambda *x: x)(*inputs)
            names = {f"x{k}": x for k, x in enumerate(views)}
            names |= {key: inputs[0].dtype.type(value) for key, value in self.CONSTANTS.items()}
            return self.evaluate(self.TEXTS[name], local_dict=names, order="C")

        return run


PEERS: dict[str, Callable[[str], Library]] = {
    "numexpr": Numexpr,
    "torch": lambda device: Torch(device, compiled=False),
    "torch-compile": lambda device: Torch(device, compiled=True),
    "jax": Jax,
    "cupy": CuPy,
    "tensorflow": TensorFlow,
}
