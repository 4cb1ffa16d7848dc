version: 1
name: monday meetings
objective: max
switching_cost: 1

domains:
  d0: {values: [9, 10, 11, 12]}

variables:
  alice_design: {domain: d0, agent: alice}
  alice_budget: {domain: d0, agent: alice}
  bob_design: {domain: d0, agent: bob}
  bob_hiring: {domain: d0, agent: bob}
  chen_budget: {domain: d0, agent: chen}
  chen_hiring: {domain: d0, agent: chen}

constraints:
  cost of alice_design:
    type: extensional
    variables: [alice_design]
    values:
      0: "12"
      1: "11"
      2: "10"
      3: "9"
  cost of bob_design:
    type: extensional
    variables: [bob_design]
    default: 0
    values:
      -.inf: "9"
  cost of bob_hiring:
    type: extensional
    variables: [bob_hiring]
    default: 0
    values:
      2: "11"
  design:
    type: extensional
    variables: [alice_design, bob_design]
    default: -.inf
    values:
      0: 9 9 | 10 10 | 11 11 | 12 12
  budget:
    type: extensional
    variables: [alice_budget, chen_budget]
    default: -.inf
    values:
      0: 9 9 | 10 10 | 11 11 | 12 12
  hiring:
    type: extensional
    variables: [bob_hiring, chen_hiring]
    default: -.inf
    values:
      0: 9 9 | 10 10 | 11 11 | 12 12
  alice_diary:
    type: extensional
    variables: [alice_design, alice_budget]
    default: 0
    values:
      -.inf: 9 9 | 10 10 | 11 11 | 12 12
  bob_diary:
    type: extensional
    variables: [bob_design, bob_hiring]
    default: 0
    values:
      -.inf: 9 9 | 10 10 | 11 11 | 12 12
  chen_diary:
    type: extensional
    variables: [chen_budget, chen_hiring]
    values:
      0.0: 9 11 | 9 12 | 10 12 | 11 9 | 12 9 | 12 10
      1.5: 9 10 | 10 9 | 10 11 | 11 10 | 11 12 | 12 11
      -.inf: 9 9 | 10 10 | 11 11 | 12 12

events:
  - id: design cancelled
    actions:
      - {type: remove_variable, name: alice_design}
      - {type: remove_variable, name: bob_design}
      - type: set_constraint
        name: alice_leaves_early
        constraint:
          type: extensional
          variables: [alice_budget]
          values:
            0.0: "12"
            0.5: "11"
            1.0: "10"
            1.5: "9"
  - id: dentist
    actions:
      - type: set_constraint
        name: chen_dentist
        constraint:
          type: extensional
          variables: [chen_budget, chen_hiring]
          default: 0
          values:
            -.inf: 9 12 | 10 12 | 11 12 | 12 9 | 12 10 | 12 11 | 12 12
  - id: review added
    actions:
      - {type: add_variable, name: alice_review, domain: [9, 10, 11, 12], agent: alice}
      - {type: add_variable, name: bob_review, domain: [9, 10, 11, 12], agent: bob}
      - type: set_constraint
        name: cost of bob_review
        constraint:
          type: extensional
          variables: [bob_review]
          values:
            0: "10"
            1: "12"
            3: "11"
            -.inf: "9"
      - type: set_constraint
        name: review
        constraint:
          type: extensional
          variables: [alice_review, bob_review]
          default: -.inf
          values:
            0: 9 9 | 10 10 | 11 11 | 12 12
      - type: set_constraint
        name: alice_diary
        constraint:
          type: all_different
          variables: [alice_budget, alice_review]
      - type: set_constraint
        name: bob_diary
        constraint:
          type: all_different
          variables: [bob_hiring, bob_review]
