"""Cut UTF-8 text into rows of cells, and read the cells that are plain numbers.

The rules are those of Python's csv module with ``skipinitialspace``, but spaces may also follow a closing quotation
mark. That module makes a string of every cell, which alone takes longer than all of pandas' work. Here a cell stays
two offsets into the text until it is asked for.
"""

import numpy as np

cimport cython
from cpython.conversion cimport PyOS_string_to_double
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport NAN, isfinite, isnan
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy

cdef extern from "Python.h":
    const char* PyUnicode_AsUTF8AndSize(object text, Py_ssize_t* size) except NULL

cdef extern from "mskl/cli/tables/cells.h" nogil:
    const char* find_stop(const char* at, const char* end, char one, char other)
    uint64_t hash_bytes(const char* at, size_t size)
    double scaled_by_ten(uint64_t digits, int64_t exponent)
    const char* read_digits(const char* at, const char* end, uint64_t* digits)

cdef enum:
    LONGEST_NUMBER = 80


class UnclosedQuote(Exception):
    """Its argument is the line on which the row starts."""


class TooWide(Exception):
    """Its argument is the line on which the row starts."""


@cython.final
cdef class Cells:
    """Some rows. Row r has the cells from ``firsts[r]`` to ``firsts[r + 1]``, and starts on ``lines[r]``."""

    cdef bytes content
    cdef const char* text
    cdef int64_t[::1] firsts, bounds  # two bounds a cell, within its quotation marks if it has any
    cdef readonly object lines
    cdef object measured

    def row(self, Py_ssize_t row, Py_ssize_t most=-1):
        """The cells of one row, or only its first few."""
        cdef Py_ssize_t first = self.firsts[row], end = self.firsts[row + 1]
        return [self.string(cell) for cell in range(first, end if most < 0 else min(end, first + most))]

    def cell(self, Py_ssize_t row, Py_ssize_t position):
        cdef Py_ssize_t cell = self.firsts[row] + position
        return self.string(cell) if cell < self.firsts[row + 1] else ""

    def column(self, const int64_t[::1] rows, Py_ssize_t position):
        cdef Py_ssize_t t, cell
        result = [""] * rows.shape[0]
        for t in range(rows.shape[0]):
            cell = self.firsts[rows[t]] + position
            if cell < self.firsts[rows[t] + 1]:
                result[t] = self.string(cell)
        return result

    def pack(self, const int64_t[::1] rows, Py_ssize_t position):
        """As `column`, but stripped and end to end in UTF-8: the bytes, and each cell's size and hash."""
        cdef Py_ssize_t t, cell, size, used = 0
        cdef const char* start
        cdef const char* end
        cdef bytes copy
        cdef bytearray packed = bytearray(self.bounds[2 * self.firsts[len(self.lines)] - 1] - self.bounds[0])
        cdef char* out = packed
        sizes_array, hashes_array = np.zeros(rows.shape[0], np.int64), np.zeros(rows.shape[0], np.uint64)
        cdef int64_t[::1] sizes = sizes_array
        cdef uint64_t[::1] hashes = hashes_array
        for t in range(rows.shape[0]):
            cell = self.firsts[rows[t]] + position
            if cell >= self.firsts[rows[t] + 1] or self.bounds[2 * cell] == self.bounds[2 * cell + 1]:
                continue
            start, end = self.text + self.bounds[2 * cell], self.text + self.bounds[2 * cell + 1]
            size = end - start
            if <signed char>start[0] <= c" " or <signed char>(end - 1)[0] <= c" " or end[0] == c'"':
                copy = self.string(cell).strip().encode()  # it may be quoted, or have white space of any script
                start, size = copy, len(copy)
            memcpy(out + used, start, size)
            sizes[t], hashes[t] = size, hash_bytes(start, size)
            used += size
        return out[:used], sizes_array, hashes_array

    def numbers(self, const int64_t[::1] rows, const int64_t[::1] positions):
        """The matrices that these cells make with a decimal point and with a decimal comma."""
        points, commas = np.empty((rows.shape[0], positions.shape[0])), np.empty((rows.shape[0], positions.shape[0]))
        cdef double[:, ::1] point = points, comma = commas
        cdef Py_ssize_t t, column, cell
        with nogil:
            for t in range(rows.shape[0]):
                for column in range(positions.shape[0]):
                    cell = self.firsts[rows[t]] + positions[column]
                    point[t, column] = comma[t, column] = NAN
                    if cell < self.firsts[rows[t] + 1]:
                        read_number(
                            self.text + self.bounds[2 * cell],
                            self.text + self.bounds[2 * cell + 1],
                            &point[t, column],
                            &comma[t, column],
                        )
        return points, commas

    def measures(self):
        """For each row: its number of cells, that number without the blank ones at its end, and if it starts with #."""
        return self.measured

    cdef measure(self):
        cdef Py_ssize_t row, cell, count = len(self.lines)
        lengths_array, filled_array = np.empty(count, np.int64), np.empty(count, np.int64)
        marked_array = np.zeros(count, np.uint8)
        cdef int64_t[::1] lengths = lengths_array, filled = filled_array
        cdef unsigned char[::1] marked = marked_array
        cdef const char* start
        with nogil:
            for row in range(count):
                cell = self.firsts[row + 1]
                lengths[row] = cell - self.firsts[row]
                while cell > self.firsts[row] and self.first_letter(cell - 1) == NULL:
                    cell -= 1
                filled[row] = cell - self.firsts[row]
                if filled[row]:
                    start = self.first_letter(self.firsts[row])
                    marked[row] = start != NULL and start[0] == c"#"
        self.measured = lengths_array, filled_array, marked_array.view(bool)

    cdef inline const char* first_letter(self, Py_ssize_t cell) noexcept nogil:
        """Past any white space, no-break spaces included; NULL if there is nothing else."""
        cdef const char* at = self.text + self.bounds[2 * cell]
        cdef const char* end = self.text + self.bounds[2 * cell + 1]
        while at < end:
            if at[0] == c" " or c"\t" <= at[0] <= c"\r":
                at += 1
            elif <unsigned char>at[0] == 0xC2 and <unsigned char>at[1] == 0xA0:
                at += 2
            else:
                return at
        return NULL

    cdef str string(self, Py_ssize_t cell):
        cdef int64_t start = self.bounds[2 * cell], size = self.bounds[2 * cell + 1] - start
        cdef str value = PyUnicode_DecodeUTF8(self.text + start, size, NULL)
        if start and self.text[start - 1] == c'"':
            if memchr(self.text + start, c'"', size):
                value = value.replace('""', '"')
            if memchr(self.text + start, c"\r", size):
                value = value.replace("\r\n", "\n").replace("\r", "\n")
        return value


@cython.final
cdef class Splitter:
    """Goes through `content` from the offset `start`, which is on the line `line`.

    A delimiter of one space stands for any run of spaces and tabs. A misplaced quotation mark is an error if `strict`.
    """

    cdef bytes content, delimiter
    cdef const char* text  # bytes end in a zero, so one letter past the end may be looked at
    cdef Py_ssize_t size, at, line, widest, used, delimiter_size
    cdef bint quoted, strict, spaced
    cdef int64_t[::1] bounds
    cdef const char* delimiter_bytes
    cdef char stop, other_stop  # the delimiter's first byte, and a tab if that counts as a space

    def __init__(
        self, bytes content, Py_ssize_t start, Py_ssize_t line, str delimiter, Py_ssize_t widest, *, quoted, strict
    ):
        self.content, self.delimiter = content, delimiter.encode()
        self.text, self.size, self.at, self.line = content, len(content), start, line
        self.widest, self.delimiter_size = widest, len(self.delimiter)
        self.quoted, self.strict, self.spaced = quoted, strict, delimiter == " "
        self.delimiter_bytes = self.delimiter
        self.stop = self.delimiter_bytes[0]
        self.other_stop = c"\t" if self.spaced else self.stop

    def read(self, Py_ssize_t enough):
        """The next rows, until they have `enough` cells; None at the end."""
        if self.at >= self.size:
            return None
        enough = min(enough, self.size - self.at)
        cdef Cells cells = Cells.__new__(Cells)
        lines_array = np.empty(enough, np.int64)
        cdef int64_t[::1] lines = lines_array
        cdef Py_ssize_t start, count = 0
        cells.content, cells.text, cells.firsts = self.content, self.text, np.empty(enough + 1, np.int64)
        self.bounds, self.used = np.empty(2 * enough + 1024, np.int64), 0
        cdef int64_t[::1] firsts = cells.firsts
        with nogil:
            while self.at < self.size and self.used < enough:
                start, lines[count], firsts[count] = self.at, self.line, self.used
                if not self.read_row(self.quoted):
                    if self.text[start] != c"#":
                        with gil:
                            raise UnclosedQuote(lines[count])
                    self.at, self.line, self.used = start, lines[count], firsts[count]
                    self.read_row(False)  # a comment may quote as it likes
                count += 1
        cells.firsts[count] = self.used
        cells.bounds, cells.lines = self.bounds, lines_array[:count].copy()
        cells.measure()
        return cells

    cdef bint read_row(self, bint quoted) except -1 nogil:
        """False if a quotation mark is misplaced. An empty line is one empty cell."""
        cdef const char* text = self.text
        cdef Py_ssize_t start, end, inner, at = self.at, first = self.used, line = self.line
        while True:
            inner = self.past_spaces(at)
            start = inner if self.spaced else at
            if quoted and text[inner] == c'"':
                start = inner + 1
                end = self.closing_quote(start)
                at = min(end + 1, self.size)
                inner = at if self.spaced else self.past_spaces(at)
                at = self.cell_end(inner)
                if self.strict and (end == self.size or at != inner):
                    return False
            else:
                end = at = self.cell_end(start)
            if 2 * self.used == self.bounds.shape[0]:
                with gil:
                    self.grow()
            self.bounds[2 * self.used], self.bounds[2 * self.used + 1] = start, end
            self.used += 1
            if self.used - first > self.widest:
                with gil:
                    raise TooWide(line)
            if self.spaced:
                at = self.past_spaces(at)
            if at == self.size or text[at] == c"\n" or text[at] == c"\r":
                self.at = at + 1 + (text[at] == c"\r" and text[at + 1] == c"\n")
                self.line += 1
                return True
            if not self.spaced:
                at += self.delimiter_size

    cdef grow(self):
        self.bounds = np.concatenate([self.bounds, self.bounds])

    cdef inline Py_ssize_t past_spaces(self, Py_ssize_t at) noexcept nogil:
        while self.text[at] == c" " or (self.spaced and self.text[at] == c"\t"):
            at += 1
        return at

    cdef inline Py_ssize_t cell_end(self, Py_ssize_t at) noexcept nogil:
        cdef const char* text = self.text
        while True:
            at = find_stop(text + at, text + self.size, self.stop, self.other_stop) - text
            if self.delimiter_size == 1 or at == self.size or text[at] != self.stop:
                return at
            if at + self.delimiter_size <= self.size:
                if not memcmp(text + at, self.delimiter_bytes, self.delimiter_size):
                    return at
            at += 1

    cdef inline Py_ssize_t closing_quote(self, Py_ssize_t at) noexcept nogil:
        while at < self.size:
            if self.text[at] == c'"':
                if self.text[at + 1] != c'"':
                    break
                at += 1
            self.line += self.text[at] == c"\n" or (self.text[at] == c"\r" and self.text[at + 1] != c"\n")
            at += 1
        return at


cdef inline int read_number(const char* at, const char* end, double* point, double* comma) except -1 nogil:
    """Write a cell's value under each mark that it can have. It must be a sign, digits, a mark and an exponent.

    1.234 has a value under both. An integer that float64 may round is left alone too, so that it is checked.
    """
    cdef uint64_t digits = 0, power = 0
    cdef int64_t whole = 0, places = 0, significant = 0, exponent = 0
    cdef char mark = 0
    cdef bint shrinks, scientific = False
    cdef double value, grouped = NAN
    while at < end and at[0] == c" ":
        at += 1
    while at < end and (end - 1)[0] == c" ":
        end -= 1
    if at == end or end - at > LONGEST_NUMBER:
        return 0
    cdef double sign = -1 if at[0] == c"-" else 1
    at += at[0] == c"-" or at[0] == c"+"
    cdef const char* start = at
    at = read_digits(at, end, &digits)
    whole = at - start
    if at < end and (at[0] == c"." or at[0] == c","):
        mark = at[0]
        at = read_digits(at + 1, end, &digits)
        places = at - start - whole - 1
    if not (places if mark else whole):
        return 0
    significant = whole + places
    cdef const char* leading = start
    while significant > 19 and (leading[0] == c"0" or leading[0] == mark):
        significant -= leading[0] == c"0"
        leading += 1
    if at + 1 < end and (at[0] == c"e" or at[0] == c"E"):
        scientific, shrinks = True, at[1] == c"-"
        at += 1 + (shrinks or at[1] == c"+")
        if not 0 < end - at < 5:
            return 0
        at = read_digits(at, end, &power)
        exponent = -<int64_t>power if shrinks else <int64_t>power
    if at != end or (not mark and not scientific and (significant > 19 or digits >> 53)):
        return 0
    value = scaled_by_ten(digits, exponent - places) if significant <= 19 else NAN
    if isnan(value):
        value = slowly(start, end)
    if places == 3 and 1 <= whole <= 3 and start[0] != c"0":  # the mark may set thousands apart
        grouped = scaled_by_ten(digits, exponent)
        if isnan(grouped):
            return 0
    if isfinite(value):
        point[0] = sign * (grouped if mark == c"," else value)
        comma[0] = sign * (grouped if mark == c"." else value)
    return 0


cdef double slowly(const char* start, const char* end) except? -1 with gil:
    cdef char copy[LONGEST_NUMBER + 1]
    cdef Py_ssize_t t
    for t in range(end - start):
        copy[t] = c"." if start[t] == c"," else start[t]
    copy[end - start] = 0
    return PyOS_string_to_double(copy, NULL, NULL)


cdef int read_string(cell, double* point, double* comma) except -1:
    cdef Py_ssize_t size
    cdef const char* text
    point[0] = comma[0] = NAN
    if isinstance(cell, str) and cell.isascii():
        text = PyUnicode_AsUTF8AndSize(cell, &size)
        read_number(text, text + size, point, comma)
    return 0


def plain_numbers(list cells):
    """As `Cells.numbers`, for one list. What is no string is NaN."""
    points, commas = np.empty(len(cells)), np.empty(len(cells))
    cdef double[::1] point = points, comma = commas
    cdef Py_ssize_t t
    for t in range(len(cells)):
        read_string(cells[t], &point[t], &comma[t])
    return points, commas


def is_plain_number(cell):
    cdef double point, comma
    read_string(cell, &point, &comma)
    return not (isnan(point) and isnan(comma))
