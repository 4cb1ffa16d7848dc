# dcop generate tasks --set tasks=5 --set robots=2 --seed 0
version: 1
name: tasks
objective: min

domains:
  d0: {values: [robot0, robot1]}

variables:
  task0: {domain: d0}
  task1: {domain: d0}
  task2: {domain: d0}
  task3: {domain: d0}
  task4: {domain: d0}

constraints:
  task0_cost:
    type: extensional
    variables: [task0]
    values:
      11: robot0
      16: robot1
  task1_cost:
    type: extensional
    variables: [task1]
    values:
      6: robot0
      9: robot1
  task2_cost:
    type: extensional
    variables: [task2]
    values:
      4: robot1
      5: robot0
  task3_cost:
    type: extensional
    variables: [task3]
    values:
      10: robot0
      12: robot1
  task4_cost:
    type: extensional
    variables: [task4]
    values:
      2: robot0
      5: robot1
  robot0_load:
    type: sum
    terms: {task0: [6, 0], task1: [8, 0], task2: [2, 0], task3: [5, 0], task4: [8, 0]}
    at_most: 20
  robot1_load:
    type: sum
    terms: {task0: [0, 9], task1: [0, 6], task2: [0, 5], task3: [0, 6], task4: [0, 5]}
    at_most: 20
