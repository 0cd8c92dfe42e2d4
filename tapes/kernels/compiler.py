"""The former home of `recatape.support.compiler`."""

from recatape.support.compiler import helper, kernel

__all__ = ["helper", "kernel"]
