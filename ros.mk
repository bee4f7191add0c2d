# The ROS wheels re-exec every Python of their venv, so they get a venv of their own.
ROS_BIN := .venv-ros/bin

.PHONY: demo-ros test-ros

demo-ros: .venv-ros/.ready
	PATH="$(CURDIR)/$(ROS_BIN):$$PATH" tests/isolated.sh sh sim2real/demo.sh $(ARGS)

# Humble checks the types of message fields, and later releases only when asked.
test-ros: .venv-ros/.ready
	OMP_NUM_THREADS=1 ROS_PYTHON_CHECK_FIELDS=1 tests/isolated.sh \
		$(ROS_BIN)/python -m pytest -n 2 --dist loadgroup tests/ros

.venv-ros/.ready: pyproject.toml ros.mk
	test -x $(ROS_BIN)/python || $(PYTHON) -m venv .venv-ros
	$(ROS_BIN)/python -m pip install --quiet -e ".[ros-wheels]" pytest pytest-xdist
	touch $@
