version: 1
name: Exact algorithms as delay and bandwidth vary
description: >
  Whether few large messages beat many small ones. The problems are the random ones of Gutierrez
  and Meseguer, with 8 values in place of 10. See docs/measurements/slow-networks.md.

problems:
  - {generate: random, variables: 10, values: 8, costs: mixed, density: 0.4}
algorithms:
  - {name: dpop, as: DPOP}
  - {name: bt-idpopf, as: BT-IDPOPf}
  - {name: bnb-adopt+fdac, as: "BnB-ADOPT+, 1 representation"}
  - {name: bnb-adopt+fdac-mr, as: "BnB-ADOPT+, 6 representations", representations: 6}
  - {name: multi-context, as: 27 contexts, contexts: 27}
tree: dfs
network:
  - {delay: 0.01, bandwidth: [100, 1kB, 10kB, 100kB, 1MB], check_time: 1e-7}
  - {delay: [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1], bandwidth: 1GB, check_time: 1e-7}
seeds: 1..20

quick:
  problems:
    - {generate: random, variables: 10, values: 5, costs: mixed, density: 0.4}
  seeds: 1..2

tables:
  delay:
    {values: simulated_seconds, where: {bandwidth: 1GB}, rows: algorithm, columns: delay, statistic: median}
  bandwidth:
    {values: simulated_seconds, where: {delay: 0.01}, rows: algorithm, columns: bandwidth, statistic: median}
  effort:
    values: [messages, bytes, nccc, tree.width]
    where: {delay: 0.01, bandwidth: 1GB}
    statistic: median
plots:
  delay: {x: delay, y: simulated_seconds, where: {bandwidth: 1GB}, statistic: median}
  bandwidth: {x: bandwidth, y: simulated_seconds, where: {delay: 0.01}, statistic: median}
