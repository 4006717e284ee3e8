# A secondary and a primary radar joined with ADS-B. `covey simulate airport FOLDER` writes scans for it.
motion: {acceleration_density: 30}
survival_probability: 0.999
birth:
  rate: 0.05
  region: {x: [-110000, 110000], y: [-110000, 110000]}
  velocity_std: 150
  initial_count: 40
sensors:
  - name: secondary
    model: range_bearing
    rotation_period: 4
    noise_std: {range: 30, bearing_deg: 0.08}
    detection_probability: 0.97
    field_of_view: {range: [0, 110000]}
    clutter: {rate: 0.5}
    attributes: [identity_squawk, altitude]
  - name: primary
    model: range_bearing
    position: {x: 3000, y: -2000}
    rotation_period: 5
    noise_std: {range: 60, bearing_deg: 0.15}
    field_of_view: {range: [0, 110000]}
    clutter: {rate: 20}
    attributes: [altitude]  # It gives none, but its ranges are slant ranges.
    time_offset: 0.5  # Its clock is ahead. learn.time_offset would find that.
  - name: adsb
    model: position
    noise_std: {x: 20, y: 20, vx: 2, vy: 2}
    report_interval: 5
    attributes: [identity, altitude]
output: {period: 4, provenance: true}
