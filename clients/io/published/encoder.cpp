#include "covey/io/published/encoder.h"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "covey/core/base/require.h"

namespace covey::io {
namespace {

struct PublishedFormat {
  std::string_view name;
  bool needs_origin = false;
  std::unique_ptr<Encoder> (*make)(const EncoderOptions&);
};

constexpr auto kPublishedFormats = std::to_array<PublishedFormat>({
    {"asterix", false, encode_cat062},
    {"nmea", true, [](const EncoderOptions& options) { return encode_nmea(options, true, true); }},
    {"ttm", false, [](const EncoderOptions& options) { return encode_nmea(options, true, false); }},
    {"tll", true, [](const EncoderOptions& options) { return encode_nmea(options, false, true); }},
    {"cot", true, encode_cursor_on_target},
    {"json", false, encode_json},
});

}  // namespace

std::vector<std::string> published_formats() {
  std::vector<std::string> names(kPublishedFormats.size());
  std::ranges::transform(kPublishedFormats, names.begin(), &PublishedFormat::name);
  return names;
}

std::unique_ptr<Encoder> make_encoder(std::string_view format, const Pipeline& pipeline,
                                      const EncoderOptions& options) {
  const auto* found = std::ranges::find(kPublishedFormats, format, &PublishedFormat::name);
  if (found == kPublishedFormats.end()) {
    throw InvalidInput("--format", in_quotes(format), "there is no such format");
  }
  if (found->needs_origin && !pipeline.origin) {
    throw InvalidInput(fmt::format(
        "--format {} needs latitude and longitude, but the tracker's pipeline has no origin",
        format));
  }
  return found->make(options);
}

std::chrono::nanoseconds time_of_day(Time time) {
  const std::chrono::nanoseconds since_epoch(time.nanoseconds);
  constexpr std::chrono::days kDay(1);
  return (since_epoch % kDay + kDay) % kDay;
}

}  // namespace covey::io
