# Turning aircraft seen by a radar that scans all round and one that looks west.
motion:
  model: coordinated_turn
  acceleration_std: 2
  turn_rate_std_deg: 0.3
survival_probability: 0.998
birth:
  rate: 0.02
  region: {x: [-60000, 60000], y: [-60000, 60000]}
  velocity_std: 150
  turn_rate_std_deg: 1
  initial_count: 10
sensors:
  - name: airfield
    model: range_bearing
    noise_std: {range: 40, bearing_deg: 0.15}
    detection_probability: 0.92
    field_of_view: {range: [500, 60000]}
    blind_spots:
      - {x: 12000, y: -8000, std: 1500, depth: 0.9}  # A wind farm.
    clutter: {rate: 20, uniform_in: measurement}
  - name: coast
    model: range_bearing
    position: {x: 30000, y: 10000}
    noise_std: {range: 25, bearing_deg: 0.3}
    detection_probability: 0.85
    field_of_view: {range: [0, 50000], bearing_deg: [200, 340]}
    clutter: {rate: 8}
