# The morning of meetings.yaml does not go as planned, and the colleagues plan again after each
# change. Moving an entry in a diary costs 1, so a meeting moves only for a good reason. Set that
# to 0, and every change reshuffles the morning.
version: 1
problem: meetings.yaml
switching_cost: 1

events:
  # Ten o'clock is free now. Alice would rather talk budget early, but not enough to move it.
  - id: design cancelled
    actions:
      - {type: remove_variable, name: alice_design}
      - {type: remove_variable, name: bob_design}
      - type: set_constraint
        name: alice_leaves_early
        constraint: {type: intention, function: 0.5 * (12 - alice_budget)}

  # The budget meeting has to move, and it alone does.
  - id: dentist
    actions:
      - type: set_constraint
        name: chen_dentist
        constraint: {type: intention, function: "-inf if 12 in (chen_budget, chen_hiring) else 0"}

  # A new meeting. Bob would like it at eleven, which would push both others aside.
  - id: review added
    actions:
      - {type: add_variable, name: alice_review, domain: hours, agent: alice}
      - type: add_variable
        name: bob_review
        domain: hours
        agent: bob
        cost_function: "{9: -inf, 10: 0, 11: 3, 12: 1}[bob_review]"
      - type: set_constraint
        name: review
        constraint: {type: intention, function: 0 if alice_review == bob_review else -inf}
      - type: set_constraint
        name: alice_diary
        constraint: {type: all_different, variables: [alice_budget, alice_review]}
      - type: set_constraint
        name: bob_diary
        constraint: {type: all_different, variables: [bob_hiring, bob_review]}
