# The railway around Cologne, from OpenStreetMap. The tracks are real. The traffic, the probabilities and the
# stations' rough places are illustrative, so the results are no advice on these switches.
#
# Get files/cologne-railway.osm.pbf from github.com/geofabrik/OpenRailRouting, and put it in resources/downloads/.
# The study was made with the file whose SHA-256 is 4de3294d14bf44a7d317426158e9d435e0721ae03b8df19cf1c3ea3547755069.
name: cologne
network:
  credit: Traffic and probabilities are illustrative
  osm:
    file: ../../resources/downloads/cologne-railway.osm.pbf
    stations: ../../resources/examples/cologne/stations.csv
    terminals:
      to Aachen: {latitude: 50.907, longitude: 6.689, radius: 300}
      to Düsseldorf: {latitude: 50.967, longitude: 7.02, radius: 300}
      to Euskirchen: {latitude: 50.827, longitude: 6.844, radius: 300}
      to Koblenz: {latitude: 50.728, longitude: 7.105, radius: 300}
      to Mönchengladbach: {latitude: 51.107, longitude: 6.577, radius: 300}
      to Neuss: {latitude: 50.998, longitude: 6.902, radius: 300}
      to the airport: {latitude: 50.916, longitude: 7.056, radius: 300}
      to Troisdorf: {latitude: 50.866, longitude: 7.074, radius: 300}
traffic:
  table: ../../resources/examples/cologne/traffic.csv
  unit: trains a day
components:
  failure_probability: 0.01
  reinforced_probability: 0.005
  cost: 1
portfolio:
  method: exact
  budget: 40
