#include "covey/core/pipeline.h"

#include <cmath>
#include <string>

#include <gmock/gmock.h>

#include "covey/test/complaint.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

using testing::AllOf;
using testing::EndsWith;
using testing::StartsWith;

Pipeline sound_pipeline() {
  return test::open_field("tombp", test::camera(1));
}

/// What resolve() says about a sound pipeline after one mistake.
std::string after(void (*mistake)(Pipeline&)) {
  Pipeline pipeline = sound_pipeline();
  mistake(pipeline);
  return test::complaint_of([&] { resolve(pipeline); });
}

TEST(Resolve, FillsInDefaultsThatDependOnOtherKeys) {
  Pipeline pipeline = sound_pipeline();
  pipeline.birth.initial_count.reset();
  const Pipeline gaussian = resolve(pipeline);
  EXPECT_EQ(gaussian.birth.initial_count, pipeline.birth.rate);
  EXPECT_FALSE(gaussian.filter.particles);
  EXPECT_FALSE(gaussian.motion.turn_rate_std);

  pipeline.filter.type = "tombp-smc";
  pipeline.motion.model = "coordinated_turn";
  const Pipeline particles = resolve(resolve(pipeline));
  EXPECT_EQ(particles.filter.particles, 1000);
  EXPECT_EQ(particles.filter.max_tracks, 50'000);
  EXPECT_EQ(particles.motion.turn_rate_std, 0);
}

TEST(Resolve, RefusesWhatAFilterCannotDoAndNamesThoseThatCan) {
  EXPECT_EQ(after([](Pipeline& p) { p.smoother.type = "phd"; }),
            "smoother.type is 'phd', but that needs a PHD filter whose particles are points, which "
            "tombp is not; use one of smc-phd, aux-phd");
  EXPECT_THAT(
      after([](Pipeline& p) { p.filter = {.type = "gmp-phd", .linearization = "unscented"}; }),
      EndsWith("gmp-phd is not; use one of mixture-pmb, tombp, gm-phd, gm-cphd"));
  EXPECT_THAT(
      after([](Pipeline& p) { p.filter = {.type = "gm-phd", .births = "prior"}; }),
      StartsWith("filter.births is 'prior', but that needs a filter that draws its births"));
  EXPECT_EQ(after([](Pipeline& p) { p.filter = {.type = "smc-cbmb", .missed_share = 0.5}; }),
            "filter.missed_share is 0.5, but smc-cbmb does not share its particles among targets");
  EXPECT_THAT(after([](Pipeline& p) {
                p.filter = {.type = "smc-phd", .particles = 500, .birth_particles = 500};
              }),
              EndsWith("must be less than filter.particles, 500, which includes them"));
}

void give_two_modes(Pipeline& pipeline) {
  pipeline.motion = {.model = "jump_markov",
                     .modes = {pipeline.motion, pipeline.motion},
                     .transition = {{0.9, 0.1}, {0.3, 0.7}}};
}

TEST(Resolve, ChecksEachModeAndTheTransition) {
  EXPECT_EQ(after([](Pipeline& p) {
              give_two_modes(p);
              p.motion.transition[1][1] = 0.2;
            }),
            "the sum of motion.transition[1] is 0.5, but must be 1");
  EXPECT_EQ(after([](Pipeline& p) {
              give_two_modes(p);
              p.motion.transition.pop_back();
            }),
            "motion.transition is a list of 1, but must have 2 entries");
  EXPECT_THAT(after([](Pipeline& p) {
                give_two_modes(p);
                p.motion.modes[1].acceleration_density = -1;
              }),
              StartsWith("motion.modes[1].acceleration_density is -1"));
  EXPECT_THAT(after([](Pipeline& p) {
                give_two_modes(p);
                give_two_modes(p);
              }),
              EndsWith("a mode cannot have modes"));
  EXPECT_THAT(after([](Pipeline& p) {
                give_two_modes(p);
                p.motion.acceleration_std = 1;
              }),
              EndsWith("each of the modes has its own noise"));
  EXPECT_THAT(after([](Pipeline& p) { p.motion.transition = {{1}}; }),
              EndsWith("only jump_markov has modes and a transition"));
}

TEST(Resolve, NamesTheKeyValueAndRuleOfANumberOutOfRange) {
  EXPECT_EQ(after([](Pipeline& p) { p.sensors[0].detection_probability = 90; }),
            "sensors[0].detection_probability is 90, but must be between 0 and 1");
  EXPECT_EQ(after([](Pipeline& p) { p.survival_probability = NAN; }),
            "survival_probability is nan, but must be between 1e-09 and 1");
  EXPECT_EQ(after([](Pipeline& p) { p.sensors[0].noise_std["y"] = 0; }),
            "sensors[0].noise_std.y is 0, but must be between 1e-09 and 1e+07");
  EXPECT_EQ(after([](Pipeline& p) { p.sensors[0].blind_spots = {{0, 0, 1}, {0, 0, 1, 2}}; }),
            "sensors[0].blind_spots[1].depth is 2, but must be between 0 and 1");
  EXPECT_EQ(after([](Pipeline& p) { p.smoother.lag = 1001; }),
            "smoother.lag is 1001, but must be between 0 and 1000");
  EXPECT_THAT(after([](Pipeline& p) { p.sensors[0].field_of_view.bearing = Interval{0, 90}; }),
              StartsWith("sensors[0].field_of_view.bearing[1] is 90, but must be between"));
  EXPECT_EQ(after([](Pipeline& p) { p.birth.region->y = {5, -5}; }),
            "birth.region.y is [5, -5], but must run from a lower to a higher value");
}

TEST(Resolve, NamesAMissingKey) {
  EXPECT_EQ(after([](Pipeline& p) { p.birth.velocity_std.reset(); }),
            "birth.velocity_std is missing, but is required");
  EXPECT_EQ(after([](Pipeline& p) { p.sensors[0].noise_std.erase("x"); }),
            "sensors[0].noise_std.x is missing, but is required");
  EXPECT_EQ(after([](Pipeline& p) { p.birth = {}; }),
            "birth.region is missing, but birth needs either a region or components");
  EXPECT_EQ(after([](Pipeline& p) { p.sensors.clear(); }),
            "sensors is a list of 0, but must have 1 to 1000 entries");
}

TEST(Resolve, RefusesKeysThatContradictEachOther) {
  EXPECT_THAT(after([](Pipeline& p) { p.motion.acceleration_std = 1; }),
              StartsWith("motion is given 2 forms of process noise, but needs exactly one of"));
  EXPECT_EQ(after([](Pipeline& p) { p.motion.turn_rate_std = 0.5; }),
            "motion.turn_rate_std is 0.5, but motion.model has no turn rate");
  EXPECT_THAT(after([](Pipeline& p) { p.birth.components.resize(1); }),
              StartsWith("birth.components beside birth.region is a list of 1, but"));
  EXPECT_THAT(after([](Pipeline& p) { p.sensors[0].field_of_view.y.reset(); }),
              StartsWith("sensors[0].clutter.rate is 0.2, but clutter needs a bounded"));
  EXPECT_EQ(after([](Pipeline& p) { p.sensors.push_back(test::camera(2)); }),
            "sensors[1].name is 'camera', but another sensor has that name");
  EXPECT_EQ(after([](Pipeline& p) { p.filter.prune_threshold = 0.6; }),
            "filter.prune_threshold is 0.6, but must be between 1e-12 and 0.5");
  EXPECT_EQ(after([](Pipeline& p) { p.filter = {"tombp-smc", 1'000'000, 51}; }),
            "filter.max_tracks is 51, but must be between 1 and 50");
}

TEST(Resolve, SuggestsWhatAMisspeltNameMeant) {
  EXPECT_THAT(after([](Pipeline& p) { p.filter.type = "tombp_smc"; }),
              AllOf(StartsWith("filter.type is 'tombp_smc', but must be one of "),
                    EndsWith("; did you mean 'tombp-smc'?")));
  EXPECT_EQ(after([](Pipeline& p) { p.sensors[0].noise_std["bearing"] = 1; }),
            "unknown key 'sensors[0].noise_std.bearing'; the keys are x, y, z, range_rate, vx, vy, "
            "speed, course");
}

TEST(Resolve, QuotesAnUnsafeNameHarmlessly) {
  EXPECT_THAT(after([](Pipeline& p) { p.sensors[0].name = "a\n/b"; }),
              StartsWith("sensors[0].name is 'a\\x0a/b', but must be 1 to 64 letters"));
}

}  // namespace
}  // namespace covey
