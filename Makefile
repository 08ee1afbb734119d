# Each target sets up its own virtual environment, so none needs ROS.
PYTHON ?= python3
# The rclpy wheels that `make test` uses: kilted or jazzy.
WHEELS ?= kilted
TESTS ?= test
KERNEL := $(wildcard tpm_monitor/kernel/*.[ch])
TOOLS := .venv-tools
TEST := .venv-test-$(WHEELS)

# A sourced ROS install must not mix with the wheels.
unexport PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH

.PHONY: demo test lint paper clean

demo: $(TOOLS)/ready
	$(TOOLS)/bin/tpm demo --out out

paper: $(TOOLS)/ready
	$(TOOLS)/bin/pip install --quiet --editable ".[f16]"
	$(TOOLS)/bin/tpm paper --out out/paper

test: $(TEST)/ready
	if [ -f $(TEST)/messages/env.sh ]; then . $(TEST)/messages/env.sh; fi; $(TEST)/bin/python -m pytest -q $(TESTS)

lint: $(TEST)/ready
	$(TEST)/bin/ruff check .
	$(TEST)/bin/ruff format --check .
	$(TEST)/bin/mypy
	$(TEST)/bin/lint-imports --no-cache

$(TOOLS)/ready: setup.py $(KERNEL)
	$(PYTHON) -m venv $(TOOLS)
	$(TOOLS)/bin/pip install --quiet --upgrade pip
	$(TOOLS)/bin/pip install --quiet --editable ".[ros,tools]"
	touch $@

$(TEST)/ready: setup.py $(KERNEL) test/requirements/$(WHEELS).txt test/requirements/lint.txt
	$(PYTHON) -m venv $(TEST)
	$(TEST)/bin/pip install --quiet --upgrade pip
	$(TEST)/bin/pip install --quiet --editable ".[ros,tools,f16,gym,test]" -r test/requirements/lint.txt \
		--constraint test/requirements/$(WHEELS).txt
	if $(TEST)/bin/python -c "import rclpy" 2>/dev/null; then \
		$(TEST)/bin/pip install --quiet cmake -r test/requirements/$(WHEELS).txt && \
		PATH="$(abspath $(TEST))/bin:$$PATH" python test/support/generate_ackermann.py $(TEST)/messages || \
		echo "ackermann_msgs could not be generated (it needs a C++ compiler); its test will be skipped"; \
	fi
	touch $@

clean:
	rm -rf .venv-* out build *.egg-info tpm_monitor/kernel/*.so
