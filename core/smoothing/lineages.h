#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/filters/frame.h"

namespace covey {

/// The likely ways back through one track's hypotheses. In a frame without any, the track itself
/// stands for its only one. Steps count from the track's oldest frame.
class Lineages {
 public:
  /// At the last of `length` steps.
  void begin(const Frame& frame, std::uint32_t track, std::size_t length);

  /// From `step`, whose frame is `later`, to `track` of the frame before.
  void extend(std::size_t step, const Frame& later, const Frame& earlier, std::uint32_t track);

  [[nodiscard]] std::size_t size() const { return weights_.size(); }
  [[nodiscard]] double weight(std::size_t way) const { return weights_[way]; }
  [[nodiscard]] std::uint32_t member(std::size_t way, std::size_t step) const {
    return members_[way * length_ + step];
  }

 private:
  std::size_t length_ = 0;
  std::vector<double> weights_;
  std::vector<std::uint32_t> members_;
};

}  // namespace covey
