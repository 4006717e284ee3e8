#include "covey/test/kinds_of_state.h"

#include <utility>

namespace covey::test {
namespace {

Pipeline over_two_lanes(const std::string& filter) {
  const Interval side{-100, 100};
  return {
      .motion = {.acceleration_density = 0.5},
      .birth = {.rate = 0.1, .region = Region{side, side}, .velocity_std = 2},
      .sensors = {{.name = "camera",
                   .model = "position",
                   .noise_std = {{"x", 2}, {"y", 2}},
                   .detection_probability = 0.95,
                   .field_of_view = {.x = side, .y = side},
                   .clutter = {.rate = 0.1}}},
      .filter = {.type = filter, .particles = 64, .prune_threshold = 0.01, .birth_particles = 32},
      .smoother = {.lag = 2}};
}

Pipeline born_at_lanes(Pipeline pipeline) {
  const NamedValues spread{{"x", 3}, {"y", 3}, {"vx", 1}, {"vy", 1}};
  pipeline.birth = {.components = {{0.05, {{"y", 40}, {"vx", 1}}, spread},
                                   {0.05, {{"y", -40}, {"vx", -1}}, spread}}};
  return pipeline;
}

Pipeline with_two_modes(Pipeline pipeline) {
  const MotionOptions turning{
      .model = "coordinated_turn", .acceleration_density = 1, .turn_rate_std = 0.02};
  pipeline.motion = {.model = "jump_markov",
                     .modes = {{.acceleration_density = 0.5}, turning},
                     .transition = {{0.9, 0.1}, {0.2, 0.8}}};
  return pipeline;
}

Pipeline with_kalman_particles(Pipeline pipeline) {
  pipeline = with_two_modes(std::move(pipeline));
  pipeline.motion.modes.back() = {.acceleration_density = 2};
  pipeline.filter.sampling = "plain";
  return pipeline;
}

Pipeline with_births(const std::string& births, Pipeline pipeline) {
  pipeline.filter.births = births;
  return pipeline;
}

Pipeline with_phd_smoother(Pipeline pipeline) {
  pipeline.smoother.type = "phd";
  return pipeline;
}

Pipeline with_rotation(Pipeline pipeline) {
  pipeline.sensors[0].rotation_period = 1;
  pipeline.origin = Location{50, -1};
  return pipeline;
}

Pipeline with_learning(Pipeline pipeline) {
  pipeline.sensors.push_back(pipeline.sensors.front());
  pipeline.sensors.back().name = "spare";
  pipeline.max_delay = 0;
  pipeline.learn = {.clutter = true, .detection = true, .bias = true};
  return pipeline;
}

}  // namespace

std::vector<KindOfState> kinds_of_state() {
  const auto blind = [](const std::string& births, const std::string& filter) {
    return with_births(births, born_at_lanes(over_two_lanes(filter)));
  };
  return {{"mixture_pmb_learning", with_learning(over_two_lanes("mixture-pmb"))},
          {"tombp_grid", over_two_lanes("tombp")},
          {"tombp_modes", with_two_modes(over_two_lanes("tombp"))},
          {"tombp_rotating", with_rotation(over_two_lanes("tombp"))},
          {"tombp_smc", over_two_lanes("tombp-smc")},
          {"gm_cphd_mixture", born_at_lanes(over_two_lanes("gm-cphd"))},
          {"gmp_phd", over_two_lanes("gmp-phd")},
          {"smc_cbmb_prior", blind("prior", "smc-cbmb")},
          {"smc_cphd_previous_scan", blind("previous_scan", "smc-cphd")},
          {"smc_phd_smoother", with_phd_smoother(blind("prior", "smc-phd"))},
          {"marginal_aux_phd_modes", with_two_modes(over_two_lanes("marginal-aux-phd"))},
          {"marginal_phd_kalman", with_kalman_particles(over_two_lanes("marginal-phd"))},
          {"aux_phd_sources", born_at_lanes(over_two_lanes("aux-phd"))},
          {"mixture_pmb_rotating", with_rotation(with_two_modes(over_two_lanes("mixture-pmb")))},
          {"mixture_pmb_mixture", born_at_lanes(over_two_lanes("mixture-pmb"))}};
}

Scan two_lanes(int second) {
  Scan scan{time_from_seconds(second), "camera", {1.0 * second, 40}};
  if (second >= 2) {
    scan.measurements.insert(scan.measurements.begin(), {2.0 - second, -40});
  }
  return scan;
}

}  // namespace covey::test
