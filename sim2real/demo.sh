#!/bin/sh
# The paper's experiment over ROS 2, against the simulated fleet. Arguments go to `dopt ros run`.
XDG_STATE_HOME=$(mktemp -d) # The demo's anchors must not replace those of real robots.
export XDG_STATE_HOME
dopt ros sim turtlebot --speed 5 --watchdog &
fleet=$!
trap 'kill $fleet 2>/dev/null; wait $fleet; rm -r "$XDG_STATE_HOME"' EXIT
trap 'exit 130' INT TERM HUP
dopt ros run turtlebot --use-sim-time --fleet wait=120,timeout=1 "$@"
