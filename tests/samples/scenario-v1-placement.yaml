# Frozen: every later release must read this file as it stands.
version: 1
objective: min
domains:
  bit: {values: [0, 1]}
variables:
  x: {domain: bit, agent: ann, cost_function: x}
  y: {domain: bit, agent: ben}
  z: {domain: bit}
constraints:
  apart: {type: intention, function: 3 * (x == y) + 2 * (y == z)}
placement:
  east: [ann, z]
  west: ben
