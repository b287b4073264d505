"""From Python strings to symbols, without a copy of the text between them."""

import numpy as np

from cpython.unicode cimport PyUnicode_DATA, PyUnicode_GET_LENGTH, PyUnicode_KIND
from libc.stdint cimport uint8_t, uint16_t, uint32_t

cdef extern from "Python.h":
    uint32_t PyUnicode_MAX_CHAR_VALUE(object)

ctypedef fused Unit:
    uint8_t
    uint16_t
    uint32_t


def number_characters(texts, symbol_of):
    """The symbols of all `texts`, end to end. `symbol_of` is asked once for each character."""
    cdef Py_ssize_t length, at = 0, total = 0
    cdef uint32_t highest = 0
    cdef str text
    texts = tuple(texts)
    for text in texts:
        total, highest = total + PyUnicode_GET_LENGTH(text), max(highest, PyUnicode_MAX_CHAR_VALUE(text))
    result = np.empty(total, np.uint32)
    cdef uint32_t[::1] symbols = result, table = np.zeros(highest + 1, np.uint32)  # by code point: its symbol + 1
    for text in texts:
        if not (length := PyUnicode_GET_LENGTH(text)):
            continue
        if PyUnicode_KIND(text) == 1:
            translate(<uint8_t*>PyUnicode_DATA(text), length, &table[0], symbol_of, &symbols[at])
        elif PyUnicode_KIND(text) == 2:
            translate(<uint16_t*>PyUnicode_DATA(text), length, &table[0], symbol_of, &symbols[at])
        else:
            translate(<uint32_t*>PyUnicode_DATA(text), length, &table[0], symbol_of, &symbols[at])
        at += length
    return result


cdef inline int translate(Unit* units, Py_ssize_t length, uint32_t* table, symbol_of, uint32_t* symbols) except -1:
    cdef Py_ssize_t at, block
    cdef uint32_t symbol, seen = 0
    for block in range(length // 8):  # so that the loop unrolls
        for at in range(8):
            symbols[8 * block + at] = symbol = table[units[8 * block + at]] - 1
            seen |= symbol
    for at in range(length - length % 8, length):
        symbols[at] = symbol = table[units[at]] - 1
        seen |= symbol
    for at in range(length if seen >> 31 else 0):  # some character is new
        if not table[units[at]]:
            table[units[at]] = symbol_of(chr(units[at])) + 1
        symbols[at] = table[units[at]] - 1
    return 0
