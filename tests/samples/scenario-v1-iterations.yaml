# Frozen: every later release must read this file as it stands.
version: 1
problem: {generate: random, variables: 5, values: 2, density: 1, seed: 1}
algorithm: {name: bt-idpopf, delta: 1}
