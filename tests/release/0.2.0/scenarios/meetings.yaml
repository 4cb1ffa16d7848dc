# Three colleagues fit three meetings into a morning. Each keeps a private diary: one variable
# for each meeting they attend, scored by their own taste. They agree on times by messages alone.
version: 1
name: monday meetings
objective: max

agents: [alice, bob, chen]

domains:
  hours:
    values: [9 .. 12]

variables:
  alice_design:
    domain: hours
    agent: alice
    cost_function: 12 - alice_design  # she likes to design early
  alice_budget:
    domain: hours
    agent: alice
  bob_design:
    domain: hours
    agent: bob
    cost_function: -inf if bob_design == 9 else 0  # his train gets in at half past
  bob_hiring:
    domain: hours
    agent: bob
    cost_function: 2 if bob_hiring == 11 else 0
  chen_budget:
    domain: hours
    agent: chen
  chen_hiring:
    domain: hours
    agent: chen

constraints:
  # Everyone in a meeting turns up at the same time.
  design:
    type: intention
    function: 0 if alice_design == bob_design else -inf
  budget:
    type: intention
    function: 0 if alice_budget == chen_budget else -inf
  hiring:
    type: intention
    function: 0 if bob_hiring == chen_hiring else -inf

  # Nobody is in two places at once.
  alice_diary:
    type: intention
    function: 0 if alice_design != alice_budget else -inf
  bob_diary:
    type: intention
    function: 0 if bob_design != bob_hiring else -inf
  chen_diary:
    type: intention
    function: |
      gap = abs(chen_budget - chen_hiring)
      if gap == 0:
          return -inf
      return 1.5 if gap == 1 else 0  # back to back suits Chen best
