# The default study; it needs no download. The trains of 2024 in North Savo (Pelo 2025, Table B1) run on schematic
# layouts. The tracks and the probabilities are made up, so the results say nothing of the real stations.
name: demo
network:
  layouts: ../../resources/demo/layouts
  schematic: true
traffic:
  table: ../../resources/demo/traffic.csv
  unit: trains a year
components:
  failure_probability: 0.01
  reinforced_probability: 0.005
  cost: 1
portfolio:
  plan: 12
