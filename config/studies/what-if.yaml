# Illustrative: the made-up double track of `winter`, with a smaller budget, a crossover taken out and one put in.
name: what-if
network:
  nodes: ../../resources/examples/winter/nodes.csv
  links: ../../resources/examples/winter/links.csv
  max_turn_angle: 90  # Trains.
  schematic: true
traffic:
  table: ../../resources/examples/winter/traffic.csv
  unit: trains a year
  diversion: 25%
  keep_to: right
components:
  failure_probability: 0.002
  effect: 60%
  cost: 20000
portfolio:
  budget: 80000
economics: {value: 400, years: 25, discount_rate: 3.5%, currency: EUR, illustrative: true}
scenarios:
  lean:
    portfolio: {budget: 40000}
  plain line:
    network: {remove: [J1, J2]}
    cost: 160000
    yearly_saving: 9000
  new crossover:
    network:
      add: [{from: {x: 1200, y: 20}, to: {x: 1320, y: 0}}]
    cost: 700000
    yearly_saving: -9000
removals: {cost: 80000, yearly_saving: 4500}
