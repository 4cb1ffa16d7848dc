# Five batches each choose an hour to go into their oven. There is one mixer, so no two start
# together, and all ovens share a supply of 10 kW. Bread, rye and cakes bake for two hours.
version: 1
name: bakery
objective: min

domains:
  hours:
    values: [4 .. 8]

variables:  # an hour's delay costs most for what sells first
  rolls: {domain: hours, cost_function: 5 * (rolls - 4)}
  bread: {domain: hours, cost_function: 4 * (bread - 4)}
  rye: {domain: hours, cost_function: 3 * (rye - 4)}
  pies: {domain: hours, cost_function: 2 * (pies - 4)}
  cakes: {domain: hours, cost_function: cakes - 4}

constraints:
  mixer:
    type: all_different
    variables: [rolls, bread, rye, pies, cakes]

  # The power that each batch draws in that hour, by the hour at which it starts.
  # Any one oven is within the limit, so the first hour needs no sum.
  supply_at_5:
    type: sum
    terms:
      rolls: {5: 4}
      bread: {4: 6, 5: 6}
      rye: {4: 5.5, 5: 5.5}
      pies: {5: 3}
      cakes: {4: 2.5, 5: 2.5}
    at_most: 10
  supply_at_6:
    type: sum
    terms:
      rolls: {6: 4}
      bread: {5: 6, 6: 6}
      rye: {5: 5.5, 6: 5.5}
      pies: {6: 3}
      cakes: {5: 2.5, 6: 2.5}
    at_most: 10
  supply_at_7:
    type: sum
    terms:
      rolls: {7: 4}
      bread: {6: 6, 7: 6}
      rye: {6: 5.5, 7: 5.5}
      pies: {7: 3}
      cakes: {6: 2.5, 7: 2.5}
    at_most: 10
  supply_at_8:  # the shop is open by now, so each kW beyond 7 also costs 2
    type: sum
    terms:
      rolls: {8: 4}
      bread: {7: 6, 8: 6}
      rye: {7: 5.5, 8: 5.5}
      pies: {8: 3}
      cakes: {7: 2.5, 8: 2.5}
    at_most: 10
    cost: 2 * max(0, total - 7)
