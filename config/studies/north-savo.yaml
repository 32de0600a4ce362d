# The case of Pelo (2025): ten real stations and every train of 2024.
# It downloads the ten layouts and Digitraffic's twelve monthly dumps, once. The layouts' source states no licence.
name: north-savo
network:
  stations: [TE, LNA, APT, SIJ, SKM, KNH, JKI, TOI, SOR, KUO]
  groups: {KUO: [KUOT]}
  credit: "Layouts: github.com/peloe1/reinforcing-large-networks"
  layouts:
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/te.json
      sha256: 514d6259e8ecf8b763763d649617f0d57199e334e5def3771c63c1bca9eb95b5
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/lna.json
      sha256: 6207e0fb1cfa4bfc102d6ef3079911004a4e4d7ad1381793ca0a287dba53e5bb
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/apt.json
      sha256: 4d93ef3857ae1bc6faed0dae2662e43a514caed2fe29f61f34001289d411912a
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/sij.json
      sha256: 2ba2d3b18a3f74257e65cafbbb8fb3add2cc2bd9a629bfa3e7d7548fc3ad5688
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/skm.json
      sha256: 913a04c9d3cf7a5086ec549644979ec43f88289136872139ea5df82d69bedf94
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/knh.json
      sha256: 5b21c8553def318eebc68a352ec63ec3720e30ce9031cccb241563cdcc44d4b9
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/jki.json
      sha256: 474f8e97c8bad92f46b342c20f2cd58a142d780ad95d4b835c7f9f71a9b93965
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/toi.json
      sha256: 938faf3da4017ade1db055fe97819e3d02373bf96c1270375b08579e68b49ed7
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/sor.json
      sha256: f74ea6da4f70bf60b90c1e796de91872aeee5ea2bdd277685e2ea019637d0346
    - url: https://raw.githubusercontent.com/peloe1/reinforcing-large-networks/b7c24cc4f93b18fedb7282727f77b5461df27308/data/network/dipan_data/kuo.json
      sha256: 1edaed5732cba9a4660134bfe0dd99970101983a92accafc7c1bba4f6aa6b7b7
traffic:
  digitraffic:
    start: 2024-01-01
    end: 2024-12-31
    cancelled_rows: keep  # So the volumes are those of the thesis.
  unit: trains a year
components:  # Illustrative, as in the thesis: all switches are alike.
  failure_probability: 0.01
  reinforced_probability: 0.005
  cost: 1
portfolio:
  plan: 12
