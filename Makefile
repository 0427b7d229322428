PYTHON ?= python3

.PHONY: demo test

demo: .venv/installed
	.venv/bin/polybench run --config configs/demo.toml --out results
	.venv/bin/polybench plot results

test: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy
	rm -rf build/smoke
	.venv-test/bin/polybench run --config configs/smoke.toml --out build/smoke > /dev/null
	.venv-test/bin/polybench plot build/smoke
	.venv-test/bin/pytest -q -n 2

.venv/installed: EXTRAS =
.venv-test/installed: EXTRAS = [test,peers,cluster]
.venv/installed .venv-test/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check -e '.$(EXTRAS)'
	touch $@
