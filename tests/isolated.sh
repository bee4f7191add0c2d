#!/bin/sh
# Runs a command where ROS and Ray can find no other host, so a test never reaches a real robot.
export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_LOCALHOST_ONLY=1 ROS_DOMAIN_ID=87
export RAY_USAGE_STATS_ENABLED=0
unset ROS_STATIC_PEERS ROS_DISCOVERY_SERVER RAY_ADDRESS
for flags in -n -rn; do
    if unshare $flags ip link set lo up 2>/dev/null; then
        exec unshare $flags sh -c 'ip link set lo up && exec "$@"' isolated "$@"
    fi
done
if [ "$DOPT_ALLOW_SHARED_NETWORK" != 1 ]; then
    echo "No network namespace could be made (it takes Linux, unshare and ip)." >&2
    echo "Disconnect from any robots and set DOPT_ALLOW_SHARED_NETWORK=1 to run without one." >&2
    exit 2
fi
exec "$@"
