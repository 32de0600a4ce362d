# Risk achievement worth at the three-way junction of Olander et al. (2025), from a table of routes.
# The paper draws the layout only: a model inferred these routes from the values of its Table 2.
name: junction-raw
network:
  routes: ../../resources/examples/junction-raw/routes.csv
traffic:
  table: ../../resources/examples/junction-raw/traffic.csv
components:
  table: ../../resources/examples/junction-raw/components.csv
