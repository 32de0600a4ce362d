# A railway's switches, ranked by the trains that depend on them. Paths are relative to this file.
#
#   turnout inspect study.yaml    Draws where the trains run. Check the busiest before you trust the answer.
#   turnout run study.yaml        Writes the report.

name: $name  # The results go to a folder of this name, in results/.

network:
  osm:
    file: $osm
    railways: $railways  # The values of the map's tag `railway` that count as track.
    # terminals:                  # Where trains enter and leave, in place of the open ends of the lines.
    #   to the coast: {latitude: 50.728, longitude: 7.105, radius: 300}
  # max_detour: 2000              # By how many metres a train may lengthen its way to pass a failed switch.
  # closed_tracks: [[A V1, A V2]] # Tracks that are out of use, by the names that turnout inspect draws.

traffic:
  gtfs:
    file: $gtfs
    # The feed has trains from $first to $last. This is at most a year in which its timetable is complete.
    start: $start
    end: $end
    $route_types  # The kinds of route that are trains. If left out, rail: 2, and 100 to 117.
    # via: [[Aby, Junction, Bystad]]  # Trains between the first and the last stop pass the places in between.
    # credit: Timetable by ...    # The feed's source, printed on the figures. Most licences ask for it.
  $keep_to  # The side of a double track on which trains run. Without it, both directions share one.
  # table: freight.csv            # Trains that the feed lacks: origin, destination, volume.
  # aliases: {Stop: Station}      # Sends a stop to another station or terminal than the one that was found.

delays:
  # ILLUSTRATIVE: no published figure was found for the minutes. Put in your own.
  diversion_minutes: 5      # What a train loses by another route, unless its own is back sooner.
  cancel_after_minutes: 90  # A train that has no route waits for the repair, but no longer than this.
  # About 71 pounds: 1 billion for 14 million minutes. The UK National Audit Office, 2008, as reported by the BBC.
  cost_per_minute: 80
  # knock_on: 1.6           # The further minutes that other trains lose for each. This is Britain's (the BBC, 2003).
  # classes:                # Trains by route_types, agencies or lines, with their own rules and prices.
  #   express: {lines: [ICE*], passengers: 400, value_of_time: 12, cancellation_cost: 10000}

economics:
  illustrative: true  # Marks the answer and the figures. Remove it once the prices and the effect are your own.
  currency: €
  years: 10
  discount_rate: 3.5%

components:
  # TYPICAL PUBLISHED FIGURES, NOT THIS RAILWAY'S. They are the same for every switch, and come from other countries
  # and years. Put your own in their place, and then remove `typical`, which marks the answer and the figures.
  typical: true
  # Faults a year: 34,820 on 64,738 switches in Deutsche Bahn's infrastructure report for 2022, as cited by
  # db-watch.de. Bemment and others (doi:10.1177/0954409717727879) have about 0.53.
  failure_frequency: 0.54
  # The mean of 1,731 Dutch switch disruptions from 2019 to 2024 is 148 minutes. Data: Rijden de Treinen, CC BY 4.0.
  repair_hours: 2.5
  # The share of faults that an action prevents. Deutsche Bahn aims at 35 to 50 % with monitoring, as reported by
  # wz.de. That is an aim, and no measurement.
  effect: 35%
  cost: 1300  # Monitoring one switch, by the same report.
  # repair_effect: 20%            # The share that the action takes off the repair time.
  # table: switches.csv           # Your register: component, failure_frequency, repair_hours, cost.

portfolio:
  budget: 26000  # The frontier runs up to this cost: twenty switches.

report:
  components: [switch, switches]  # What the report calls them.
