problems: [tasks.yaml]
algorithms: [dpop, a-dsa]
network: {delay: [0.01, 0.02], loss: 0.1}
limits: {simulated: 5}
plots: {}
