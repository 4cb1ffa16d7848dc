version: 1
name: DSA and A-DSA as loss grows
description: >
  DSA waits for each lost message to be sent again, and A-DSA goes on without it. DSA has more
  rounds than it can make, so that both use all the time. See docs/measurements/slow-networks.md.

problems:
  - {generate: random, variables: 40, values: 5, links: 3}
algorithms:
  - {name: dsa, as: DSA, rounds: 1000}
  - {name: a-dsa, as: A-DSA, period: [0.02, 0.05]}
network:
  delay: {uniform: [0.01, 0.03]}
  bandwidth: 1MB
  check_time: 1e-7
  loss: [0, 0.1, 0.3, 0.5, 0.7, 0.9]
seeds: 1..30
limits: {simulated: 2}

quick:
  seeds: 1..2

tables:
  cost: {values: cost, rows: algorithm, columns: loss}
  messages: {values: [messages, lost_messages], rows: algorithm, columns: loss, intervals: false}
plots:
  cost: {x: loss, y: cost}
  course: {over: simulated_seconds, y: cost, panels: loss, where: {loss: [0, 0.3, 0.7]}, intervals: false}
