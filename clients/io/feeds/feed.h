#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "covey/io/feeds/report.h"

namespace covey::io {

/// The Unix time at which the bytes that were read last came in. Null for a recording.
using Arrival = std::function<Time()>;

/// Where decoders put what they read, and account for whatever they do not.
class Decoded {
 public:
  explicit Decoded(std::string input) : input_(std::move(input)) {}

  /// For what is sound but of no use, as in "repeated records".
  void pass_over(std::string_view what);
  /// Warns that what lies at `place` is left out, since `cause`.
  void damage(std::string_view cause);
  /// Tells `message` the first time.
  void note(std::string_view message);

  [[nodiscard]] bool has_damage() const { return damaged_ > 0; }
  void tell_totals() const;

  std::vector<Report> reports;
  /// Of what is being decoded.
  RowPlace place;
  /// When that came in or was captured, if it is known.
  std::optional<Time> arrival;

 private:
  std::string input_;
  std::size_t damaged_ = 0;
  std::map<std::string, std::size_t, std::less<>> passed_over_;
  std::vector<std::string> noted_;
};

/// The bytes of a sensor's own format, with their decoder. Damage never ends it.
class Feed {
 public:
  virtual ~Feed() = default;

  /// Decodes the next block, line or datagram. At the end it gives up the reports that it has held
  /// back, and returns false. Throws InvalidInput if the input cannot be read.
  virtual bool decode_next(Decoded& decoded) = 0;

  /// The share read so far, if the end is known.
  [[nodiscard]] virtual std::optional<double> progress() const = 0;
};

}  // namespace covey::io
