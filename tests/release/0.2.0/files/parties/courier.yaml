# One party's part of a problem. Each party gives its own file to `dcop join`.
version: 1
name: deliveries
objective: min
party: courier

agents: [farm, shop, courier]

domains:
  hours: {values: [6 .. 9]}

variables:
  pickup: {domain: hours, agent: farm}
  dropoff: {domain: hours, agent: shop}

constraints:
  driving:
    type: intention
    function: (8 if pickup == dropoff else 2) + (4 if dropoff == 9 else 0)
    owner: courier
