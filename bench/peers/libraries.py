"""The benchmark's rows in each Python peer, with its own fused functions where it has them."""

import functools
import operator
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

Array = Any
Function = Callable[..., Array]


class Library(Protocol):
    def upload(self, values: np.ndarray) -> Array: ...

    def function(self, name: str) -> Function | None:
        """One that returns when its result is ready, or None if the library has no such row."""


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


class Torch:
    def __init__(self, compiled: bool) -> None:
        import torch

        def total_in_place(a: Array, b: Array, *rest: Array) -> Array:
            result = a + b
            for term in rest:
                result += term
            return result

        torch.set_grad_enabled(False)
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

    def upload(self, values: np.ndarray) -> Array:
        return self.torch.from_numpy(values).clone()

    def function(self, name: str) -> Function | None:
        if not self.compiled or name not in self.rows:
            return self.rows.get(name)
        self.torch.compiler.reset()  # or the many sums would exhaust one function's recompiles
        return self.torch.compile(self.rows[name], dynamic=False, fullgraph=True)


class Jax:
    def __init__(self) -> None:
        import jax

        jax.config.update("jax_enable_x64", True)
        self.jax = jax
        self.rows = array_rows(
            jax.numpy, cast=jax.numpy.astype, relu=jax.nn.relu, sigmoid=jax.nn.sigmoid, gelu=jax.nn.gelu
        )

    def upload(self, values: np.ndarray) -> Array:
        return self.jax.numpy.array(values).block_until_ready()

    def function(self, name: str) -> Function | None:
        if name not in self.rows:
            return None
        compiled = self.jax.jit(self.rows[name])
        return lambda *inputs: compiled(*inputs).block_until_ready()


class TensorFlow:
    def __init__(self) -> None:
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


class Numexpr:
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

    def __init__(self) -> None:
        import numexpr

        self.evaluate = numexpr.evaluate

    def upload(self, values: np.ndarray) -> Array:
        return values

    def function(self, name: str) -> Function | None:
        if name not in self.TEXTS:
            return None

        def run(*inputs: Array) -> Array:
            views = self.VIEWS.get(name, lambda *x: x)(*inputs)
            names = {f"x{k}": x for k, x in enumerate(views)}
            names |= {key: inputs[0].dtype.type(value) for key, value in self.CONSTANTS.items()}
            return self.evaluate(self.TEXTS[name], local_dict=names, order="C")

        return run


PEERS: dict[str, Callable[[], Library]] = {
    "numexpr": Numexpr,
    "torch": lambda: Torch(compiled=False),
    "torch-compile": lambda: Torch(compiled=True),
    "jax": Jax,
    "tensorflow": TensorFlow,
}
