// What displays are sent. The formats are checked by other people's decoders, in displays_test.py.

#include <algorithm>
#include <array>
#include <future>

#include <gmock/gmock.h>

#include "covey/core/base/angle.h"
#include "covey/io/published/encoder.h"
#include "covey/io/published/track_numbers.h"
#include "covey/io/transports/outlet.h"
#include "covey/io/transports/socket.h"
#include "covey/test/scenes.h"

namespace covey::io {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// Each goes along x at 10 m/s, from `x`.
TargetSet changes_at(double seconds, std::initializer_list<int> ids,
                     std::initializer_list<int> withdrawn = {}, double x = 0) {
  TargetSet set{
      .time = time_from_seconds(seconds), .state_terms = {"x", "y", "vx", "vy"}, .complete = false};
  for (const int id : ids) {
    set.ids.push_back(static_cast<TrackId>(id));
    set.states.insert(set.states.end(), {x, 0, 10, 0});
    set.existences.push_back(1);
  }
  for (const int id : withdrawn) {
    set.withdrawn.push_back(static_cast<TrackId>(id));
  }
  return set;
}

std::vector<int> ids_of(const std::vector<ShownTrack>& tracks) {
  std::vector<int> ids(tracks.size());
  std::ranges::transform(tracks, ids.begin(),
                         [](const ShownTrack& track) { return static_cast<int>(track.id); });
  return ids;
}

Contents around(std::optional<Location> origin) {
  Pipeline pipeline = test::open_field("tombp", test::radar(1, 0.01));
  pipeline.origin = origin;
  return Contents(pipeline);
}

TEST(Picture, BringsTracksToOneTimeAndTellsEachEndOnce) {
  Picture picture(around(std::nullopt));
  picture.follow(changes_at(1, {1, 2, 3}));
  picture.follow(changes_at(3, {2}, {3}));
  const Snapshot first = picture.take_all();
  ASSERT_THAT(ids_of(first.tracks), ElementsAre(1, 2));
  EXPECT_EQ(first.tracks[0].position.x(), 20);
  EXPECT_THAT(first.ended, IsEmpty()) << "no display has seen 3";
  picture.follow(changes_at(4, {}, {1, 2}));
  picture.follow(changes_at(5, {2}));
  EXPECT_THAT(ids_of(picture.take_all().ended), ElementsAre(1));
  EXPECT_THAT(ids_of(picture.take_none().ended), ElementsAre(2));
  EXPECT_THAT(picture.take_none().ended, IsEmpty());
  EXPECT_THAT(ids_of(picture.take_all().tracks), ElementsAre(2));
}

// A great circle that sets out due east at latitude p0 has sin(course) = cos p0 / cos p.
TEST(Picture, ACourseIsFromTrueNorthWhereTheTrackIs) {
  Picture picture(around(Location{60, 0}));
  picture.follow(changes_at(0, {1}, {}, 300'000));
  const ShownTrack track = picture.take_all().tracks.at(0);
  const double course = kPi - std::asin(0.5 / std::cos(radians(track.location.value().latitude)));
  EXPECT_NEAR(track.course_degrees(), course / radians(1), 0.02);
  EXPECT_GT(track.course_degrees(), 94);
  EXPECT_NEAR(track.speed(), 10, 1e-6);
}

TEST(TrackNumbers, ANumberRestsBeforeAnotherTrackGetsIt) {
  TrackNumbers numbers(2);
  const auto lend = [&](int id, double seconds) {
    return numbers.lend(static_cast<TrackId>(id), time_from_seconds(seconds))
        .value_or(TrackNumbers::Loan{})
        .number;
  };
  EXPECT_THAT((std::array{lend(2, 0), lend(4, 0), lend(5, 0)}), ElementsAre(2, 1, 0));
  EXPECT_EQ(numbers.take_back(TrackId{2}, time_from_seconds(10)), 2);
  EXPECT_THAT((std::array{lend(5, 11), lend(2, 12)}), ElementsAre(0, 2));
  numbers.take_back(TrackId{2}, time_from_seconds(20));
  EXPECT_THAT((std::array{lend(5, 79), lend(5, 80), lend(2, 81)}), ElementsAre(0, 2, 0));
}

TEST(NmeaEncoder, RoundingMakesNeitherSixtyMinutesNorAFullCircle) {
  ShownTrack track{.id = TrackId{7},
                   .time = time_from_seconds(-0.001),
                   .location = Location{-9.9999999, -0.9999999}};
  track.ground_velocity = {-1e-6, 1852.0 / 3600};
  track.tag = "\xC3\xA9,\r\n" + std::string(99, 'b');
  const std::string lines = encode_nmea({}, true, true)
                                ->encode({{track}}, {.location = Location{-10.5, -0.99999}}, {})
                                .tracks.at(0)
                                .bytes;
  EXPECT_THAT(
      lines,
      testing::MatchesRegex(
          "\\$RATTM,07,29.86[0-9],0.00,T,1.0,0.0,T,,,N,\\^E9\\^2C\\^0D\\^0Ab+,T,,235959.99,A\\*.."
          "\r\n"
          "\\$RATLL,07,1000.0000,S,00100.0000,W,\\^E9\\^2C\\^0D\\^0Ab+,235959.99,T,\\*..\r\n"));
  EXPECT_EQ(lines.size(), 2 * 82);
}

/// Holds up the first message until it is let go, and breaks at the first "end 2".
class AwkwardLink final : public Link {
 public:
  struct Shared {
    std::promise<void> has_begun;
    std::promise<void> may_go_on;
    std::promise<void> has_finished;
    bool has_broken = false;
    std::vector<std::string> sent;
  };

  explicit AwkwardLink(Shared& shared) : shared_(shared) {}

  void send(std::span<const Message> messages, const std::stop_token& /*stop*/) override {
    for (const Message& message : messages) {
      if (shared_.sent.empty()) {
        shared_.has_begun.set_value();
        shared_.may_go_on.get_future().wait();
      } else if (message.bytes == "end 2" && !std::exchange(shared_.has_broken, true)) {
        throw LinkError("broken");
      }
      if (shared_.sent.emplace_back(message.bytes) == "end 3") {
        shared_.has_finished.set_value();
      }
    }
  }

 private:
  Shared& shared_;
};

TEST(Outlet, ASlowOrBrokenReceiverMissesPicturesButNoEnd) {
  AwkwardLink::Shared shared;
  {
    Outlet outlet("display",
                  [&](const std::stop_token&) { return std::make_unique<AwkwardLink>(shared); });
    const auto offer = [&](const std::string& number) {
      outlet.offer(
          std::make_shared<Messages>(Messages{{{"end " + number}}, {{"tracks " + number}}}));
    };
    offer("1");
    shared.has_begun.get_future().wait();
    offer("2");
    offer("3");
    shared.may_go_on.set_value();
    shared.has_finished.get_future().wait();
    offer("4");
  }
  EXPECT_THAT(shared.sent, ElementsAre("end 1", "tracks 1", "end 2", "end 3", "end 4", "tracks 4"));
}

}  // namespace
}  // namespace covey::io
