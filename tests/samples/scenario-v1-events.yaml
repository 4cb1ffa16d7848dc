version: 1
name: picnic
objective: min
agents: [ann, ben]
domains:
  place: {values: [park, porch, hall]}
  hour: {values: [1 .. 3]}
  sky: {values: [sun, rain]}
external_variables:
  weather: {domain: sky, initial_value: sun}
variables:
  where: {domain: place, agent: ann}
  lunch: {domain: hour, agent: ann, cost_function: lunch}
  games: {domain: hour, agent: ben, cost_function: 2 * games}
constraints:
  wet:
    type: intention
    function: "{'park': 9 if weather == 'rain' else 0, 'porch': 2, 'hall': 4}[where]"
  turns: {type: all_different, variables: [lunch, games]}
switching_cost: 1.5
inputs: {origin: sample}
events:
  - {id: pause, delay: 2}
  - id: rain
    actions:
      - {type: set_external, name: weather, value: rain}
  - id: tea
    delay: 0.5
    actions:
      - {type: add_agent, agent: cat}
      - {type: add_variable, name: tea, domain: [2, 3], initial_value: 3, cost_function: tea}
      - {type: set_constraint, name: total, constraint: {type: sum, terms: [lunch, games, tea], at_least: 6}}
  - id: no games
    actions:
      - {type: remove_variable, name: games}
      - {type: remove_agent, agent: ann}
  - id: relax
    actions:
      - {type: remove_constraint, name: total}
