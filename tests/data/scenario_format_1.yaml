format: 1
name: sample
description: Most of format 1
max_cycles: 40
dt: 0.2
arena: [[0, 5], [-2, 2]]
message_size: 5
graph: {edges: [[0, 1], [1, 2, 0.5], [2, 3], [3, 4], [scout, 4]]}
network: {loss: 0.2, burst: 2, delay: 1, jitter: 1}
noise: {process: 0.001, measurement: 0.002}
robots:
  - name: scout
    A: "[0, 1; 2, 1]"
    B: [[1, 0], [0, 1]]
    C: [[1, 0], [0, 1]]
    K: [[0, 1], [2, 1]]
    start: [0, 0]
    target: [4, 1]
    input_limit: 100
    cost: {kind: quadratic, weight: [[2, 0], [0, 1]]}
  - {model: mass_with_drag, mass: 2, drag: 1, count: 2, target: start}
  - {model: quadrotor, dimension: 2, offset: [1, 0], cost: {kind: huber, delta: 2, weight: 1.5}}
  - {A: "0 1; 0 -1", B: eye(2), C: eye(2), continuous: true}
events:
  - {step: 5, targets: {scout: [1, 1]}, cut: [[0, 1]]}
  - {step: 10, fail: [2], restore: [[0, 1]]}
  - {step: 20, recover: [2], targets: [[1, 1], [2, 2], [3, 0], [4, 1], [0, 0]]}
