format: 1
namespaces: [tb3_0, tb3_1, tb3_2, tb4]
profile: [waffle_pi, waffle_pi, burger, turtlebot4]
starts: [[1, 0, 0], [3, 0, 1.57], [2, 1, 0], [3, 3, 3.14]]
pose_topic: [null, null, "/vrpn_mocap/{name}/pose", null]
timeout: 0.8
