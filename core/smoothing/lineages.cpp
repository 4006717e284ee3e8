#include "covey/core/smoothing/lineages.h"

#include <algorithm>

namespace covey {
namespace {

// A way forks only where the new one is this likely, and the rest follow the likeliest parent.
constexpr double kLeastWayWeight = 0.01;
constexpr std::size_t kMostWays = 100;

}  // namespace

void Lineages::begin(const Frame& frame, std::uint32_t track, std::size_t length) {
  length_ = length;
  weights_.clear();
  members_.clear();
  const Share whole{track, 1};
  for (const auto& [member, weight] :
       frame.hypotheses.empty() ? std::span(&whole, 1) : frame.hypotheses.tracks[track]) {
    if (weights_.empty() || weight >= kLeastWayWeight) {
      weights_.push_back(weight);
      members_.resize(members_.size() + length, member);
    }
  }
}

void Lineages::extend(std::size_t step, const Frame& later, const Frame& earlier,
                      std::uint32_t track) {
  // Only a forged checkpoint can have an old track whose parents are not there.
  const auto checked = [&](const Share& parent) {
    return parent.member < earlier.hypotheses.states.size() ? parent.member : track;
  };
  for (std::size_t way = 0, ways = size(); way < ways; ++way) {
    const std::span<const Share> parents = later.hypotheses.empty()
                                               ? std::span<const Share>()
                                               : later.hypotheses.parents[member(way, step)];
    members_[way * length_ + step - 1] = parents.empty() ? track : checked(parents.front());
    const double whole = weights_[way];
    for (std::size_t k = 1;
         k < parents.size() && whole * parents[k].weight >= kLeastWayWeight && size() < kMostWays;
         ++k) {
      const double part = whole * parents[k].weight;
      const std::size_t fork = members_.size();
      weights_[way] -= part;
      weights_.push_back(part);
      members_.resize(fork + length_);
      std::copy_n(&members_[way * length_], length_, &members_[fork]);
      members_[fork + step - 1] = checked(parents[k]);
    }
  }
}

}  // namespace covey
