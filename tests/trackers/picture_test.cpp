// Sets of changes that are made by hand, and what is made of them.

#include <algorithm>

#include <gmock/gmock.h>

#include "covey/proto/update.h"
#include "covey/server/trackers/results/pictures.h"
#include "covey/server/trackers/streams/update_view.h"
#include "covey/test/fleet.h"

namespace covey::server {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// A track at an x on the x axis, which moves east at 10 m/s and has a unit covariance.
struct TrackAt {
  std::uint64_t id = 0;
  double x = 0;
};

TargetSet changes_at(double seconds, const std::vector<TrackAt>& tracks, std::uint64_t unchanged,
                     std::vector<TrackId> withdrawn = {}) {
  TargetSet set{.time = time_from_seconds(seconds),
                .state_terms = {"x", "y", "vx", "vy"},
                .cardinality = {.mean = static_cast<double>(tracks.size() + unchanged)},
                .complete = false,
                .unchanged = unchanged,
                .withdrawn = std::move(withdrawn)};
  for (const auto& [id, x] : tracks) {
    set.ids.push_back(TrackId{id});
    set.states.insert(set.states.end(), {x, 0, 10, 0});
    set.covariances.insert(set.covariances.end(), {1, 0, 0, 0, 1, 0, 0, 1, 0, 1});
    set.existences.push_back(0.9);
    set.detected.push_back(true);
    set.tags.push_back("plot of " + std::to_string(id));
  }
  return set;
}

TEST(Picture, CompletesASetWithThePredictedRowsOfAllOtherTracks) {
  Pipeline pipeline = test::fleet_pipeline();
  pipeline.origin = Location{50, 0};
  Picture picture;
  picture.add(changes_at(0, {{7, 100}, {2, 200}, {5, 300}}, 0));
  const TargetSet last = changes_at(2, {{9, 400}}, 2, {TrackId{2}});
  picture.add(last);
  const TargetSet set = picture.completed(last, resolve(pipeline));

  EXPECT_TRUE(set.complete);
  EXPECT_THAT(set.ids, ElementsAre(TrackId{5}, TrackId{7}, TrackId{9}));
  EXPECT_THAT(set.states, ElementsAre(320, 0, 10, 0, 120, 0, 10, 0, 400, 0, 10, 0));
  EXPECT_NEAR(set.covariance(0, 0, 0), 1 + 4 + 8.0 / 3, 1e-12);
  EXPECT_NEAR(set.covariance(0, 0, 2), 2 + 2, 1e-12);
  EXPECT_EQ(set.covariance(2, 0, 0), 1);
  EXPECT_NEAR(set.existences[0], 0.9 * 0.99 * 0.99, 1e-12);
  EXPECT_THAT(set.detected, ElementsAre(false, false, true));
  EXPECT_THAT(set.tags, ElementsAre("", "", "plot of 9"));
  EXPECT_GT(set.locations.at(0).longitude, set.locations.at(1).longitude);
  EXPECT_EQ(set.cardinality.mean, 3);
  EXPECT_EQ(std::ranges::max_element(set.cardinality.probabilities) -
                set.cardinality.probabilities.begin() + set.cardinality.first_count,
            3);
}

TEST(Picture, ThatMissedTheStartIsWholeOnceEveryTrackHasChanged) {
  Picture picture;
  picture.add(changes_at(0, {{1, 0}}, 2));
  picture.add(changes_at(1, {{2, 0}}, 2));
  EXPECT_FALSE(picture.is_whole());
  picture.add(changes_at(2, {}, 2, {TrackId{3}}));
  EXPECT_TRUE(picture.is_whole());
}

TEST(Picture, IsReplacedByACompleteSetAndGoesOnFromIt) {
  Picture picture;
  picture.add(changes_at(0, {{1, 0}, {2, 0}, {3, 0}}, 0));
  TargetSet complete = changes_at(1, {{3, 10}, {4, 20}}, 0);
  complete.complete = true;
  picture.add(complete);
  picture.add(changes_at(2, {{3, 30}}, 1));
  EXPECT_THAT(picture.rows().ids, ElementsAre(TrackId{3}, TrackId{4}));
  EXPECT_THAT(picture.times(), ElementsAre(time_from_seconds(2), time_from_seconds(1)));
}

TEST(Pictures, CompleteOnlyTheFirstSetOfEachKind) {
  Pictures pictures;
  pictures.add({.sequence = 1,
                .filtered = changes_at(5, {{1, 0}, {2, 0}}, 0),
                .smoothed = changes_at(0, {{1, 0}, {2, 0}}, 0)});
  Update update{.sequence = 2,
                .filtered = changes_at(6, {{1, 10}}, 1),
                .smoothed = changes_at(2, {{1, 20}}, 1),
                .smoothed_before = {changes_at(1, {{2, 10}}, 1)}};
  CompleteSetsDue due{.filtered = true, .smoothed = true};
  pictures.add_completing(update, due, resolve(test::fleet_pipeline()));
  EXPECT_FALSE(due.any());
  EXPECT_EQ(update.filtered->size(), 2);
  EXPECT_EQ(update.smoothed_before.at(0).size(), 2);
  EXPECT_FALSE(update.smoothed->complete);
}

class RegionView : public testing::Test {
 protected:
  /// From 0 to 100 in x.
  static UpdateView view_with(v1::Changes changes) {
    v1::SubscribeRequest request;
    request.set_changes(changes);
    for (const double bound : {0.0, 100.0}) {
      request.mutable_region()->add_x(bound);
      request.mutable_region()->add_y(bound - 50);
    }
    return UpdateView(request);
  }

  static v1::TargetSet seen(UpdateView& view, const TargetSet& set) {
    return view.of(to_proto(Update{.filtered = set})).filtered();
  }
};

TEST_F(RegionView, WithdrawsATrackOnceWhenItLeavesAndNeverOneThatItDidNotShow) {
  UpdateView view = view_with(v1::CHANGES_AFTER_COMPLETE_SET);
  const v1::TargetSet first = seen(view, changes_at(0, {{1, 95}, {2, 50}, {3, 500}}, 4));
  EXPECT_THAT(first.ids(), ElementsAre(1, 2));
  EXPECT_EQ(first.unchanged(), 5);
  EXPECT_THAT(seen(view, changes_at(1, {{1, 105}}, 4, {TrackId{2}, TrackId{3}})).withdrawn_ids(),
              ElementsAre(2, 1));
  EXPECT_THAT(seen(view, changes_at(2, {{1, 115}}, 4)).withdrawn_ids(), IsEmpty());
}

TEST_F(RegionView, ThatResumesWithdrawsWhateverAnEarlierStreamCouldHaveShown) {
  Pictures before;
  // The second has crossed the region since its row, and the last two have never been in it.
  before.filtered.add(changes_at(0, {{1, 95}, {2, -10}, {3, 101}, {4, -300}}, 0));
  before.filtered.add(changes_at(20, {}, 4));
  UpdateView view = view_with(v1::CHANGES_ONLY);
  ASSERT_TRUE(view.lacks_history());
  view.recall(before, resolve(test::fleet_pipeline()));
  EXPECT_THAT(
      seen(view, changes_at(21, {{1, 305}, {2, 200}, {3, 311}, {4, -90}}, 0)).withdrawn_ids(),
      ElementsAre(1, 2));
}

}  // namespace
}  // namespace covey::server
