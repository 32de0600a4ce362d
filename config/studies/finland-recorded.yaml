# All 457 stations that have a layout, with failure probabilities from the delay records of the trains of 2024.
# It downloads the layouts and Digitraffic's twelve monthly dumps, once. The layouts' source states no licence.
# The probabilities, the mean delay and the winter's factor are evidence. What is illustrative is not: put in your own.
name: finland-recorded
network:
  layouts: finland-layouts.txt
  groups: {KUO: [KUOT]}
  credit: "Layouts: github.com/peloe1/reinforcing-large-networks"
traffic:
  digitraffic:
    start: 2024-01-01
    end: 2024-12-31
  unit: trains a year
delays:
  # The repair time is the one at which the model's mean delay is the recorded one. The minutes here, the numbers of
  # passengers and the price for other trains are illustrative.
  diversion_minutes: 5
  cancel_after_minutes: 120
  knock_on: 1.6  # Britain's: 61 % of delay is reactionary (the BBC, 2003).
  cost_per_minute: 10
  # An hour of a commuter's time, in the unit values of the Finnish Transport Infrastructure Agency.
  value_of_time: 6.28
  classes:
    long-distance: {categories: [Long-distance], passengers: 250}
    commuter: {categories: [Commuter], passengers: 150}
conditions:
  winter: {months: [12, 1, 2]}
components:
  records:
    causes: [P109]  # A switch fault.
  effect: 35%  # Illustrative, as is the cost: a sensor on each switch.
  cost: 1300
economics:
  illustrative: true
  currency: EUR
  years: 10
  discount_rate: 3.5%
portfolio:
  budget: 500000
  plan: best
