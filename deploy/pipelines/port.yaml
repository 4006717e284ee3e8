# A shore radar joined with AIS. `covey simulate port FOLDER` writes scans for it.
motion: {acceleration_density: 0.02}
survival_probability: 0.9997  # Per second: a track must outlive its ship's silences.
birth:
  rate: 0.01
  region: {x: [-8000, 8000], y: [-8000, 8000]}
  velocity_std: 5
  initial_count: 30
sensors:
  - name: radar
    model: range_bearing
    rotation_period: 3
    noise_std: {range: 10, bearing_deg: 0.25}
    field_of_view: {range: [0, 8000]}
    clutter: {rate: 10}
  - name: ais
    model: position  # For latitude and longitude, add `frame: geodetic` and an `origin`.
    noise_std: {x: 5, y: 5, speed: 0.2, course_deg: 3}
    report_interval: 180  # That of a moored ship.
    attributes: [identity]
output: {period: 3, provenance: true}
