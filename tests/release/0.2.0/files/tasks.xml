<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="tasks" maxConstraintArity="5" maximize="false" format="XCSP 2.1_FRODO"/>
  <agents nbAgents="5">
    <agent name="agent_task0"/>
    <agent name="agent_task1"/>
    <agent name="agent_task2"/>
    <agent name="agent_task3"/>
    <agent name="agent_task4"/>
  </agents>
  <domains nbDomains="1">
    <domain name="d" nbValues="2">0 1</domain>
  </domains>
  <variables nbVariables="5">
    <variable name="task0" domain="d" agent="agent_task0"/>
    <variable name="task1" domain="d" agent="agent_task1"/>
    <variable name="task2" domain="d" agent="agent_task2"/>
    <variable name="task3" domain="d" agent="agent_task3"/>
    <variable name="task4" domain="d" agent="agent_task4"/>
  </variables>
  <relations nbRelations="5">
    <relation name="r" arity="1" nbTuples="1" semantics="soft" defaultCost="11">16:1</relation>
    <relation name="r_2" arity="1" nbTuples="1" semantics="soft" defaultCost="6">9:1</relation>
    <relation name="r_3" arity="1" nbTuples="1" semantics="soft" defaultCost="4">5:0</relation>
    <relation name="r_4" arity="1" nbTuples="1" semantics="soft" defaultCost="10">12:1</relation>
    <relation name="r_5" arity="1" nbTuples="1" semantics="soft" defaultCost="2">5:1</relation>
  </relations>
  <constraints nbConstraints="7">
    <constraint name="task0_cost" arity="1" scope="task0" reference="r"/>
    <constraint name="task1_cost" arity="1" scope="task1" reference="r_2"/>
    <constraint name="task2_cost" arity="1" scope="task2" reference="r_3"/>
    <constraint name="task3_cost" arity="1" scope="task3" reference="r_4"/>
    <constraint name="task4_cost" arity="1" scope="task4" reference="r_5"/>
    <constraint name="robot0_load" arity="5" scope="task0 task1 task2 task3 task4" reference="global:weightedSum"><parameters>[ { -6 task0 } { -8 task1 } { -2 task2 } { -5 task3 } { -8 task4 } ] <le/> -9</parameters></constraint>
    <constraint name="robot1_load" arity="5" scope="task0 task1 task2 task3 task4" reference="global:weightedSum"><parameters>[ { 9 task0 } { 6 task1 } { 5 task2 } { 6 task3 } { 5 task4 } ] <le/> 20</parameters></constraint>
  </constraints>
</instance>
