# Drones among birds. `covey simulate drone-watch FOLDER` writes scans for it.
motion: {acceleration_density: 2}  # That of the birds, which are the more agile.
birth:
  rate: 0.1
  region: {x: [-3000, 3000], y: [-3000, 3000]}
  velocity_std: 12
  initial_count: 15
classes: {bird: 0.85, drone: 0.15}
class_motion:
  - {name: bird, speed: [3, 22]}
  - {name: drone, noise_scale: 0.5}
sensors:
  - name: radar
    model: range_bearing
    noise_std: {range: 5, bearing_deg: 0.6}
    detection_probability: 0.85
    field_of_view: {range: [0, 3000]}
    clutter: {rate: 20}
    attributes: [score]
  - name: west  # A direction finder hears only what transmits.
    model: bearing
    position: {x: -800, y: 300}
    noise_std: {bearing_deg: 2}
    detection_probability: 0.8
    field_of_view: {range: [0, 4000]}
    clutter: {rate: 0.2}
    detects: [drone]
  - name: east
    model: bearing
    position: {x: 900, y: -200}
    noise_std: {bearing_deg: 2}
    detection_probability: 0.8
    field_of_view: {range: [0, 4000]}
    clutter: {rate: 0.2}
    detects: [drone]
  - name: camera
    model: bearing
    position: {x: 50, y: 0}
    noise_std: {bearing_deg: 0.1}
    field_of_view: {range: [0, 1200]}
    clutter: {rate: 0.1}
    attributes: [class]
    class_accuracy: 0.85
late_scans: fold  # No sensor waits for a slower one.
smoother: {delay: 3}
output: {period: 1, provenance: true}
