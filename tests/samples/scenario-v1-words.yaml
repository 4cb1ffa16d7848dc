version: 1
objective: Minimize
cost_below: 100
domains:
  hours: {values: [08, 09, 10]}
  starts: {values: [9:00, 9:30]}
  answers: {values: [yes, no, "a|b"]}
variables:
  first hour: {domain: hours, cost_function: first hour - 7}
  start: {domain: starts}
  answer: {domain: answers}
constraints:
  late:
    type: intention
    function: 0 if start == 9:30 and answer == no else 5
  pairs:
    type: extensional
    variables: [first hour, answer]
    default: 10
    values:
      2: 09 no
      2: [[08, "a|b"]]
distribution:
  ann: [first hour, start, late]
