"""A binary heap of items by least key, in two arrays, for compiled kernels."""

from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.compiled import inner


@inner
def push(items: Ints, keys: Floats, size: int, item: int, key: float) -> int:
    """Returns the new size, as `pop` does."""
    place = size
    while place and keys[(place - 1) // 2] > key:
        parent = (place - 1) // 2
        items[place], keys[place], place = items[parent], keys[parent], parent
    items[place], keys[place] = item, key
    return size + 1


@inner
def pop(items: Ints, keys: Floats, size: int) -> int:
    replace_least(items, keys, size - 1, items[size - 1], keys[size - 1])
    return size - 1


@inner
def replace_least(items: Ints, keys: Floats, size: int, item: int, key: float) -> None:
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += keys[min(child + 1, size - 1)] < keys[child]
        if keys[child] >= key:
            break
        items[place], keys[place], place = items[child], keys[child], child
    items[place], keys[place] = item, key
