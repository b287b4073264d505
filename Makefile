# Every target makes the virtual environment and compiles the package first, if that is needed.

PYTHON ?= python3
LOWEST_PYTHON ?= python3.10
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
COMPILE := $(BIN)/python setup.py --quiet build_ext --inplace
PYTEST := $(BIN)/python -m pytest -q -n auto --dist worksteal
# The tests run side by side, so an idle OpenMP thread should sleep instead of spin.
# They start many interpreters, which should keep the bytecode that they compile.
TESTING := OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: compile compile-checked run test test-plain test-checked test-lowest lint stubs docs pictures benchmark sanitize \
	wheel test-packaging clean

run: $(VENV)/has-repro compile
	$(BIN)/mskl profile --example places
	$(BIN)/python -m paper_repro --quick --out out/repro

test: test-plain test-checked

test-plain: $(VENV)/has-test compile
	$(TESTING) $(PYTEST)

# The same tests on a build with bounds checks and the kernels' assertions.
test-checked: $(VENV)/has-test compile-checked
	cd build/checked && $(TESTING) PYTHONPATH="$$PWD" $(PYTEST)

# The same tests in an environment of its own, where each `name>=version` of pyproject.toml is held at that version.
test-lowest:
	$(call copy_sources,build/lowest)
	grep -oE '"[A-Za-z][^" ]*>=[0-9.]+"' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > build/lowest/constraints.txt
	PIP_CONSTRAINT="$(CURDIR)/build/lowest/constraints.txt" \
		$(MAKE) -C build/lowest test-plain PYTHON="$(LOWEST_PYTHON)" VENV=.venv

# The kernels and the loader's mutation test under AddressSanitizer and UBSan. Needs GCC.
sanitize: $(VENV)/has-test
	$(call copy_sources,build/sanitize)
	cd build/sanitize && MSKL_CHECKED=1 CFLAGS="$(SANITIZERS)" LDFLAGS="$(SANITIZERS)" $(COMPILE)
	cd build/sanitize && $(TESTING) PYTHONPATH="$$PWD" PYTHONMALLOC=malloc MSKL_MUTATIONS=100 \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		$(PYTEST) --capture=sys tests/core tests/metrics tests/paper tests/apps tests/test_updates.py \
		tests/persist/test_loader_mutations.py

# mypy reads the types of the packages that the tests install.
lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $$(find mskl analysis paper_repro tests -name '*.pyx' -o -name '*.pxd')
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# All that a .pyi file declares must be in the compiled module. A stub may leave out what only kernels use.
stubs: $(VENV)/has-lint compile
	$(BIN)/python -m mypy.stubtest --concise --ignore-missing-stub --ignore-disjoint-bases --mypy-config-file pyproject.toml \
		$$(find mskl -name '*.pyi' | sed 's/\.pyi$$//; s|/|.|g')

# A warning fails it: a dead link or anchor, a page outside the navigation, a public name without a docstring.
docs: $(VENV)/has-docs compile
	rm -rf site build/doctrees
	$(BIN)/python -m sphinx --quiet --fail-on-warning --doctree-dir build/doctrees --conf-dir docs . site

# The tutorials' outputs and pictures, and those of docs/structure.md. They are committed.
pictures: $(VENV)/has-repro compile
	$(BIN)/python -m docs.tools.tutorials
	$(BIN)/python -m docs.tools.structure

benchmark: $(VENV)/has-bench compile
	$(BIN)/python -m analysis.benchmark $(ARGS)

# An sdist, and from it a manylinux wheel that carries its own OpenMP library.
# Python's own LDSHARED may name a folder of this machine, which would stay in the wheel.
wheel: $(VENV)/has-wheel
	rm -rf build/wheel dist
	LDSHARED="$(CC) -shared" $(BIN)/python -m build --quiet --outdir build/wheel
	$(BIN)/auditwheel repair --strip --wheel-dir dist build/wheel/*.whl
	cp build/wheel/*.tar.gz dist

# The wheel with no compiler on the path, and an install from git, each in a new environment outside the checkout.
test-packaging:
	PYTHON="$(PYTHON)" bash tests/packaging.sh

compile: $(VENV)/has-base
	$(COMPILE)

compile-checked: $(VENV)/has-base
	$(call copy_sources,build/checked)
	cd build/checked && MSKL_CHECKED=1 $(COMPILE)

clean:
	rm -rf build dist out site *.egg-info
	find mskl -name '*.so' -delete

$(VENV)/has-base: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "setuptools>=77.0.1" "Cython>=3.1"
	touch $@

# The stamp's suffix is the extra. The targets compile in place themselves, and only what has changed.
$(VENV)/has-%: $(VENV)/has-base
	MSKL_COMPILE=0 $(BIN)/python -m pip install --quiet --no-compile --no-build-isolation --editable ".[$*]"
	touch $@

# Under make -j, two pips must not write to the environment at once.
$(VENV)/has-lint: | $(VENV)/has-test

# tar keeps the files' times, so that the copy compiles only what has changed.
copy_sources = mkdir -p $(1) && tar -cf - --exclude='*.so' --exclude=__pycache__ \
	mskl analysis paper_repro tests docs setup.py pyproject.toml README.md LICENSE NOTICE CITATION.cff Makefile \
	| tar -xf - -C $(1)
