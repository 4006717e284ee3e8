#include <iostream>

#include <covey/core/base/invalid_input.h>
#include <covey/core/tracker.h>

int main() {
  const covey::SensorOptions radar{
      .name = "radar", .model = "position", .noise_std = {{"x", 1}, {"y", 1}}};
  covey::Tracker tracker(
      {.motion = {.acceleration_density = 1},
       .birth = {.rate = 1, .region = covey::Region{{-99, 99}, {-99, 99}}, .velocity_std = 5},
       .sensors = {radar}});
  std::cout << tracker.process({.sensor = "radar", .measurements = {1, 2}}).filtered->size()
            << '\n';
}
