PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
# The first 70 bases of the genome in data/, and 66 of its 16S rRNA gene, which has several copies.
DEMO_PATTERNS := AGCTTTTCATTCTGACTGCAACGGGCAATATGTCTCTGTGTGGATTAAAAAAAGAGTGTCTGATAGCAGC \
	GTGCCAGCAGCCGCGGTAATACGGAGGGTGCAAGCGTTAATCGGAATTACTGGGCGTAAAGCGCAC
KERNEL_TESTS := (test_primitives or test_radix or test_sus.py or test_schemes or test_kmer or test_sorting or test_search \
	or test_edits or test_guides or test_pcr or test_mems or test_mismatches or test_work or test_saved or fuzzed or damage_behind or test_formats) and not greedy
EVERY ?= 5
LOWEST := .venv/lowest
INSTALLED_TESTS := tests/test_released.py tests/test_cli.py tests/test_docs.py tests/installed

.PHONY: demo test test-native test-generic test-installed lint bench bench-scale clean

demo: $(INSTALLED)
	$(BIN)/anchorindex build data/NC_008253.fna.gz
	$(BIN)/anchorindex query -x NC_008253.anx $(DEMO_PATTERNS)

test: lint
	$(MAKE) --no-print-directory --jobs=2 test-native test-generic $(ALSO)

test-native: $(INSTALLED)
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4

# The tests that exercise kernels, compiled for a generic CPU and with every array access checked.
# It takes one case in five of each test; EVERY=1 takes them all.
test-generic: $(INSTALLED)
	NUMBA_CPU_NAME=generic NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -p no:cacheprovider --every $(EVERY) -k "$(KERNEL_TESTS)"

# The sdist, made into a wheel and installed beside the lowest allowed version of every dependency.
# Building it compiles every kernel, and the tests then run from the unpacked sdist.
test-installed:
	rm -rf $(LOWEST)
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/pip install --quiet --quiet --requirement $(LOWEST)/requirements.txt build pytest
	$(LOWEST)/bin/python -m build --no-isolation --outdir $(LOWEST) > $(LOWEST)/build.log
	$(LOWEST)/bin/pip install --quiet --quiet --no-deps $(LOWEST)/*.whl
	tar -xzf $(LOWEST)/*.tar.gz -C $(LOWEST)
	cd $(LOWEST)/anchorindex-*/ && ../bin/pytest -q $(INSTALLED_TESTS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks

bench-scale: $(INSTALLED)
	$(BIN)/python -m benchmarks --large

clean:
	rm -rf .venv benchmarks/work build dist *.egg-info NC_008253.anx

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --quiet --editable ".[dev]"
	touch $@
