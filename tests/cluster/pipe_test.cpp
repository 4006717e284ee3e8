#include "covey/server/cluster/calls/pipe.h"

#include <gmock/gmock.h>

#include "covey/core/base/invalid_input.h"

namespace covey::server {
namespace {

using testing::VariantWith;

class PipeTest : public testing::Test {
 protected:
  /// Until neither has anything to say. Returns the bytes that the callee sent.
  std::size_t carry() {
    std::size_t bytes = 0;
    for (bool more = true; std::exchange(more, false);) {
      for (const auto& [from, to] : {std::pair{&caller, &callee}, {&callee, &caller}}) {
        if (const std::optional<Packet> packet = from->next_packet(now)) {
          EXPECT_LT(packet->ByteSizeLong(), 2 * kPacketBytes);
          bytes += from == &callee ? packet->ByteSizeLong() : 0;
          to->take(*packet, now);
          more = true;
        }
      }
    }
    return bytes;
  }

  static auto is_unavailable() {
    return testing::Throws<Refusal>(testing::Property(&Refusal::kind, Refusal::Kind::kUnavailable));
  }

  static constexpr std::size_t kPacketBytes = 10'000;
  Clock::time_point now = Clock::now();
  Pipe caller{Pipe::Side::kCaller, kPacketBytes, [] {}};
  Pipe callee{Pipe::Side::kCallee, kPacketBytes, [] {}};
};

TEST_F(PipeTest, CarriesMessagesOfAnySizeAndThenTheError) {
  const std::vector<std::string> messages{"", std::string(4 * Pipe::kWindow, 'a'), "b"};
  for (const std::string& message : messages) {
    callee.send(message);
  }
  callee.end(std::make_exception_ptr(InvalidInput("wrong")));
  for (const std::string& message : messages) {
    carry();
    EXPECT_TRUE(std::get<std::string>(caller.receive()) == message);
  }
  EXPECT_THAT([&] { caller.receive(); }, testing::ThrowsMessage<InvalidInput>("wrong"));
  EXPECT_TRUE(caller.is_over() && callee.is_over());
}

TEST_F(PipeTest, HoldsASenderBackUntilItsMessagesAreTaken) {
  std::size_t bytes = 0;
  int sent = 0;
  for (; callee.has_room() && sent < 1000; ++sent) {
    callee.send(std::string(20'000, 'a'));
    bytes += carry();
  }
  EXPECT_LT(bytes, Pipe::kWindow);
  for (; sent > 0; --sent) {
    EXPECT_THAT(caller.receive(), VariantWith<std::string>(testing::SizeIs(20'000)));
    carry();
  }
  EXPECT_TRUE(callee.has_room());
}

TEST_F(PipeTest, TheCallersEndLeavesTheCallOpen) {
  caller.end();
  carry();
  EXPECT_THAT(callee.receive(), VariantWith<Pipe::Ended>(testing::_));
  callee.send("ack");
  carry();
  EXPECT_THAT(caller.receive(), VariantWith<std::string>("ack"));
}

TEST_F(PipeTest, ALostPacketBreaksBothEnds) {
  caller.send("lost");
  ASSERT_TRUE(caller.next_packet(now));
  caller.send("must not pass it");
  carry();
  EXPECT_THAT([&] { callee.receive(); }, is_unavailable());
  EXPECT_THAT([&] { caller.receive(); }, is_unavailable());
}

TEST_F(PipeTest, OutlastsIdlenessButNotSilence) {
  caller.send("call");
  for (int k = 0; k < 10; ++k, now += Pipe::kKeepalive) {
    carry();
  }
  EXPECT_FALSE(caller.is_over());
  EXPECT_TRUE(caller.next_packet(now + Pipe::kLongestSilence)->broken());
  EXPECT_THAT([&] { caller.receive(); }, is_unavailable());
}

}  // namespace
}  // namespace covey::server
