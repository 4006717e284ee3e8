# Boats within a kilometre of a harbour radar that reports x and y. The client examples use it.
motion:
  model: constant_velocity
  acceleration_density: 0.5
survival_probability: 0.99
birth:
  rate: 0.05
  region: {x: [-1000, 1000], y: [-1000, 1000]}
  velocity_std: 8
  initial_count: 2
sensors:
  - name: radar
    model: position
    noise_std: {x: 5, y: 5}
    detection_probability: 0.9
    field_of_view: {range: [0, 1000]}
    clutter: {rate: 2}
smoother:
  lag: 5
