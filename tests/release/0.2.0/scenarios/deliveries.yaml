# An asymmetric problem. A farm and a shop each choose the hour at which they are at the market,
# and a courier carries the goods between them. What a pair of hours costs is different for each,
# and each keeps that to itself: a constraint with an `owner` is given to no agent of another.
# The courier decides nothing, but its cost counts.
#
# The farm alone would like 6 and 7, and the shop 9 and 9. The least total is 7, at 7 and 8.
name: deliveries
objective: min

agents: [farm, shop, courier]

domains:
  hours: {values: [6 .. 9]}

variables:
  pickup: {domain: hours, agent: farm}
  dropoff: {domain: hours, agent: shop}

constraints:
  # Shared: both know that the goods cannot arrive before they leave.
  order:
    type: intention
    function: 0 if pickup <= dropoff else inf

  # The harvest wilts, in the barn and even more on the road.
  freshness:
    type: intention
    function: (pickup - 6) ** 2 + 2 * max(0, dropoff - pickup - 1)
    owner: farm

  # Staff who come early cost extra, and so does the cooling of the van.
  staff:
    type: intention
    function: 3 * (9 - dropoff) + (dropoff - pickup)
    owner: shop

  # A trip within the hour needs a second driver, and the roads fill up at nine.
  driving:
    type: intention
    function: (8 if pickup == dropoff else 2) + (4 if dropoff == 9 else 0)
    owner: courier
