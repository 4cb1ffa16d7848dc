# One party's part of a problem. Each party gives its own file to `dcop join`.
version: 1
name: deliveries
objective: min
party: farm

agents: [farm, shop, courier]

domains:
  hours: {values: [6 .. 9]}

variables:
  pickup: {domain: hours, agent: farm}
  dropoff: {domain: hours, agent: shop}

constraints:
  order:
    type: intention
    function: 0 if pickup <= dropoff else inf
  freshness:
    type: intention
    function: (pickup - 6) ** 2 + 2 * max(0, dropoff - pickup - 1)
    owner: farm
