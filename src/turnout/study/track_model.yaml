# A study of your own track model. Paths are relative to this file.
#
#   turnout inspect study.yaml    Draws the network with its names, and lists what looks wrong in it.
#   turnout run study.yaml        Writes the report.

name: $name  # The results go to a folder of this name, in results/.

network:
$network
  # terminals: {North: [END 1, END 2]}  # Sets of nodes, any of which will do as an origin or a destination.
  # closed_tracks: [[A, B]]             # What is out of use, by the names that turnout inspect draws.

traffic:
  table: traffic.csv  # ILLUSTRATIVE: a few long runs with made-up volumes. Put your own in their place.
  # diversion: 25%    # What is lost by leaving the usual route. Without it, nothing.
