# Frozen: every later release must read this file as it stands.
version: 1
name: frozen
description: Every key of scenario format 1.
objective: max
algorithm: {name: dpop}
tree: dfs
root: x
schedule: cycles
seed: 7
limits: {timeout: 600, memory: 2GiB, cycles: 50}
x-note: an author's own key
domains:
  level: {values: [0 .. 2], type: luminosity, initial_value: 1}
  mood: {values: [calm, too busy]}
  flag: {values: [true, false]}
variables:
  x: {domain: level, agent: ann, cost_function: x * -0.5, noise_level: 0.2}
  y: {domain: level, initial_value: 2, colour: red}
  m: {domain: mood}
external_variables:
  sunny: {domain: flag, initial_value: true}
constraints:
  apart:
    type: intention
    function: |
      if x == y:
          return -inf
      return x + y if sunny else 0
  frozen:
    type: intention
    function: x * y
    partial: {y: 1}
  listed:
    type: extensional
    variables: [y, m]
    default: 0
    values:
      0.25: 1 'too busy' | 0 calm
agents: {ann: {capacity: 10}, ben: {}}
distribution_hints: {must_host: {ben: [y, m]}}
routes: {default: 1}
hosting_costs: {default: 0}
