# One party's part of a problem. Each party gives its own file to `dcop join`.
version: 1
name: deliveries
objective: min
party: shop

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
  staff:
    type: intention
    function: 3 * (9 - dropoff) + (dropoff - pickup)
    owner: shop
