# dcop generate charging --set cars=4 --set hours=6 --set max_duration=2 --seed 0
version: 1
name: charging
objective: min

domains:
  d0: {values: [0, 1, 2, 3, 4]}
  d1: {values: [0, 1, 2, 3, 4, 5]}

variables:
  car0: {domain: d0}
  car1: {domain: d1}
  car2: {domain: d1}
  car3: {domain: d1}

constraints:
  car0_bill:
    type: extensional
    variables: [car0]
    values:
      17: "3"
      24: "2"
      26: "4"
      29: "1"
      30: "0"
  car1_bill:
    type: extensional
    variables: [car1]
    values:
      7: "4"
      12: "3"
      20: "2"
      22: "1"
      23: "5"
      24: "0"
  car2_bill:
    type: extensional
    variables: [car2]
    values:
      14: "4"
      15: "3"
      16: "0"
      17: "1"
      18: "2"
      27: "5"
  car3_bill:
    type: extensional
    variables: [car3]
    values:
      10: "4"
      12: "3"
      16: 0 | 1 | 2
      22: "5"
  hour0:
    type: sum
    terms: {car0: {0: 2}, car1: {0: 3}, car2: {0: 2}, car3: {0: 2}}
    at_most: 3
  hour1:
    type: sum
    terms: {car0: [2, 2, 0, 0, 0], car1: {1: 3}, car2: {1: 2}, car3: {1: 2}}
    at_most: 3
  hour2:
    type: sum
    terms: {car0: [0, 2, 2, 0, 0], car1: {2: 3}, car2: {2: 2}, car3: {2: 2}}
    at_most: 3
  hour3:
    type: sum
    terms: {car0: [0, 0, 2, 2, 0], car1: {3: 3}, car2: {3: 2}, car3: {3: 2}}
    at_most: 3
  hour4:
    type: sum
    terms: {car0: [0, 0, 0, 2, 2], car1: {4: 3}, car2: {4: 2}, car3: {4: 2}}
    at_most: 3
  hour5:
    type: sum
    terms: {car0: {4: 2}, car1: {5: 3}, car2: {5: 2}, car3: {5: 2}}
    at_most: 3
