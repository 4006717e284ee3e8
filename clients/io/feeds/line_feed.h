#pragma once

#include <optional>
#include <string>
#include <utility>

#include "covey/io/bytes/lines.h"
#include "covey/io/feeds/feed.h"

namespace covey::io {

/// A stream in a format of lines. `Decoder` has read_line() and finish().
template <class Decoder>
class LineFeed final : public Feed {
 public:
  LineFeed(Bytes bytes, Decoder decoder, Arrival arrival)
      : lines_(std::move(bytes)), decoder_(std::move(decoder)), arrival_(std::move(arrival)) {}

  bool decode_next(Decoded& decoded) override {
    line_.clear();
    decoded.place = {lines_.count() + 1};
    try {
      if (!lines_.append_next(line_)) {
        decoder_.finish(decoded);
        return false;
      }
    } catch (const BrokenRow&) {
      decoded.damage("it is not a line of text");
      return true;
    }
    decoded.arrival = arrival_ ? std::optional(arrival_()) : std::nullopt;
    decoder_.read_line(line_, decoded);
    return true;
  }

  [[nodiscard]] std::optional<double> progress() const override {
    return lines_.bytes().progress();
  }

 private:
  Lines lines_;
  Decoder decoder_;
  Arrival arrival_;
  std::string line_;
};

}  // namespace covey::io
