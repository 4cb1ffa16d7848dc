"""One small problem in each format. `NAME` stands for a word that tests put in any script."""

YAML = """\
name: NAME
objective: min
domains:
  rooms:
    values: [1, 2, 3]
variables:
  NAME:
    domain: rooms
  bob:
    domain: rooms
constraints:
  apart:
    type: intention
    function: |
      if NAME == bob:
        return inf
      return NAME + bob
  taste:
    type: extensional
    variables:
      - NAME
      - bob
    default: 10
    values:
      4: 1 3 | 3 3
"""

XCSP = """\
<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="NAME" maximize="false"/>
  <domains><domain name="rooms">1..3</domain></domains>
  <variables>
    <variable name="NAME" domain="rooms"/>
    <variable name="bob" domain="rooms"/>
  </variables>
  <relations>
    <relation name="taste" semantics="soft" defaultCost="10">4: 1 3 | 3 3</relation>
  </relations>
  <functions>
    <function name="sum">
      <parameters>int A int B</parameters>
      <expression><functional>add(A, B)</functional></expression>
    </function>
  </functions>
  <constraints>
    <constraint name="a" scope="NAME bob" reference="global:allDifferent"/>
    <constraint name="b" scope="NAME bob" reference="sum"/>
    <constraint name="c" scope="NAME bob" reference="taste"/>
    <constraint name="d" scope="NAME bob" reference="global:weightedSum">
      <parameters>[ {1 NAME} {2 bob} ] <ge/> 3</parameters>
    </constraint>
  </constraints>
</instance>
"""

WCSP = """\
NAME 2 3 6 99
3 3
2 0 1 0 3
0 0 99
1 1 99
2 2 99
-1 0 1 2
1 2
2 3
1 1 1 -1
2 0 1 10 2
0 2 4
2 2 4
2 0 1 -1 >= -2 0
0 0 0
"""

BY_SUFFIX = {".yaml": YAML, ".xml": XCSP, ".wcsp": WCSP}
OPTIMUM = 1 + 3 + 4
