# What to renew and when: six switches that age, a budget for each of six years, and the owner's own programme.
# It uses the demo's schematic layouts. Illustrative: the ages, failures, costs and value are made up.
name: renewals
network:
  layouts: ../../resources/demo/layouts
  schematic: true
traffic:
  table: ../../resources/demo/traffic.csv
  unit: trains a year
  growth: 1%
components:
  table: ../../resources/examples/renewals/register.csv  # Only these switches can fail. One has no year.
  repair_hours: 4
  repair_cost: 2000
  ageing: 4%
  action_types:
    renew: {renews: true, life: 40}
    overhaul: {effect: 40%, life: 4, cost: 20000, upkeep: 300}
portfolio:
  setup_cost: 8000  # A possession, for each station and year with work.
economics:
  illustrative: true
  value: 1500  # For each lost train.
  currency: EUR
  discount_rate: 3.5%
programme:
  start: 2027
  years: 6
  budget: 230000
  own: ../../resources/examples/renewals/own.csv
