PYTHON ?= python3
TOOLS = .venv-test/bin
UV_INSTALL = .venv-oldest/bin/uv pip install --quiet --python .venv-oldest/bin/python
# The tests start many processes, and each would otherwise compile every package that it imports.
unexport PYTHONDONTWRITEBYTECODE
# Idle BLAS threads spin, and would take the core of the other test process.
check test oldest: export OPENBLAS_NUM_THREADS = 1

.PHONY: demo check test lint smoke docs oldest

demo: .venv/installed
	.venv/bin/polybench run --config configs/demo.toml --out results
	.venv/bin/polybench plot results

# For daily work: about two minutes once the kernels are compiled.
check: lint
	$(TOOLS)/pytest -q -n 2 --dist loadfile -m 'not slow'

# The smoke run also compiles the kernels, so that the two test processes need not each do it.
test: .venv-test/installed
	$(MAKE) --no-print-directory -j 2 lint smoke
	$(TOOLS)/pytest -q -n 2 --dist loadfile

lint: .venv-test/installed
	$(TOOLS)/ruff check .
	$(TOOLS)/ruff format --check .
	$(TOOLS)/mypy

smoke: .venv-test/installed
	rm -rf build/smoke
	$(TOOLS)/polybench run --config configs/smoke.toml --out build/smoke > /dev/null
	$(TOOLS)/polybench plot build/smoke

# The manual and the generated reference, as a site. Any warning is an error.
docs: .venv-docs/installed
	.venv-docs/bin/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs
	@echo "Open build/docs/index.html"

# The tests, on the oldest version of each dependency that pyproject.toml allows.
oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet --disable-pip-version-check uv
	$(UV_INSTALL) --resolution lowest-direct -e '.[peers,solvers,cluster]'
	$(UV_INSTALL) -e '.[test]'
	.venv-oldest/bin/pytest -q -n 2 --dist loadfile

.venv-test/installed: EXTRAS = [test,peers,solvers,cluster]
.venv-docs/installed: EXTRAS = [docs]
.venv/installed .venv-test/installed .venv-docs/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile --disable-pip-version-check -e '.$(EXTRAS)'
	touch $@
