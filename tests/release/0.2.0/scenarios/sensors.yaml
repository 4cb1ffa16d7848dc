# Five cameras along a corridor can each face one way. A doorway is covered only when the two
# cameras beside it both face it, so not every doorway can be. The constraints form a chain,
# which is DTREE's ground: every message is one short vector.
#
#   a   lobby   b   store   c   vault   d   garage   e
version: 1
name: corridor cameras
objective: max
algorithm: dtree
schedule: cycles
root: c

domains:
  facing:
    values: [west, east, off]
  switch:
    values: [true, false]

external_variables:
  night:
    domain: switch
    initial_value: true

variables:
  a: &camera
    domain: facing
  b: *camera
  c: *camera
  d: *camera
  e: *camera

constraints:
  lobby:
    type: intention
    function: (2 if night else 8) if a == 'east' and b == 'west' else 0
  store:
    type: extensional
    variables: [b, c]
    default: 0
    values:
      6: east west
  vault:
    type: extensional
    variables: [c, d]
    default: 0
    values:
      9: east west
  garage:
    type: intention
    function: (7 if night else 1) if d == 'east' and e == 'west' else 0

  # A camera that is switched on drains its battery.
  battery_a: {type: intention, function: "0 if a == 'off' else -0.5"}
  battery_b: {type: intention, function: "0 if b == 'off' else -0.5"}
  battery_c: {type: intention, function: "0 if c == 'off' else -0.5"}
  battery_d: {type: intention, function: "0 if d == 'off' else -0.5"}
  battery_e: {type: intention, function: "0 if e == 'off' else -0.5"}
