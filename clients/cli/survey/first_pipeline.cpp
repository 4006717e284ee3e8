#include "covey/cli/survey/first_pipeline.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "covey/cli/survey/chains.h"
#include "covey/core/base/angle.h"

namespace covey::cli {
namespace {

constexpr double kDetection = 0.9;
/// Bearings do not tell how far a sensor sees.
constexpr double kUnknownReach = 10'000;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Two digits, which is all that a guess deserves.
std::string rough(double value) {
  return fmt::to_string(io::parse_number(fmt::format("{:.2g}", value)));
}

/// With a margin, and in round numbers.
std::string widened(Interval span, double least_margin) {
  const double margin = std::max(0.05 * span.length(), least_margin);
  const double step = std::pow(10, std::floor(std::log10(margin)));
  return fmt::format("[{:.12g}, {:.12g}]", std::floor((span.low - margin) / step) * step,
                     std::ceil((span.high + margin) / step) * step);
}

struct Extent {
  void add(const Extent& other) {
    for (const auto side : {&Extent::x, &Extent::y, &Extent::z}) {
      this->*side = {std::min((this->*side).low, (other.*side).low),
                     std::max((this->*side).high, (other.*side).high)};
    }
    range = std::max(range, other.range);
  }

  Interval x{kInfinity, -kInfinity};
  Interval y{kInfinity, -kInfinity};
  Interval z{kInfinity, -kInfinity};
  double range = 0;
};

/// Without plots that lie twenty times as far out as nearly all others.
Extent extent_of(const SensorSample& sensor) {
  const auto quantile_of = [&](double share, const auto& value) {
    std::vector<double> values(sensor.plots.size());
    std::ranges::transform(sensor.plots, values.begin(), value);
    return quantile(std::move(values), share);
  };
  const Vector2 middle(quantile_of(0.5, [](const Plot& plot) { return plot.position.x(); }),
                       quantile_of(0.5, [](const Plot& plot) { return plot.position.y(); }));
  const auto distance = [&](const Plot& plot) { return (plot.position - middle).norm(); };
  const double fence = 20 * quantile_of(0.95, distance);
  const double reach = sensor.options.model == "bearing" ? kUnknownReach : 0;
  Extent extent;
  for (const Plot& plot : sensor.plots) {
    if (distance(plot) <= fence) {
      const auto around = [&](double value) { return Interval{value - reach, value + reach}; };
      extent.add({around(plot.position.x()),
                  around(plot.position.y()),
                  {plot.height, plot.height + reach / 4},
                  std::max((plot.position - plot.site).norm(), reach)});
    }
  }
  return extent;
}

/// What one sensor suggests.
struct Guess {
  explicit Guess(const SensorSample& sample)
      : sensor(sample), rhythm(find_rhythm(sample)), extent(extent_of(sample)) {
    if (sample.options.model != "bearing") {
      chains = find_chains(sample.plots, rhythm);
    }
    measured = chains.share > 0.02;
    const double size = std::max({extent.x.length(), extent.y.length(), 1e-3});
    if (!measured) {
      chains = {0.5, size / 500, size / 500, radians(0.5), size / 200 / rhythm.period};
    }
    if (sample.feed) {
      sample.feed->correct(chains, measured);
    }
    // Data without noise would otherwise get a filter that allows no manoeuvre.
    const double least =
        sample.feed ? 1 : std::max(size * 1e-6, 0.02 * chains.speed * rhythm.period);
    noise = std::max(chains.position_noise, least);
    chains.range_noise = std::max(chains.range_noise, least);
    chains.bearing_noise = std::max(chains.bearing_noise, radians(0.01));
    // A target's plot lines up only if those before and after it were detections too.
    real_plots = rhythm.plots * std::min(chains.share / (kDetection * kDetection), 1.0);
    if (sample.feed) {
      real_plots = std::max(real_plots, rhythm.plots * sample.feed->named_share());
    }
  }

  const SensorSample& sensor;
  Rhythm rhythm;
  Extent extent;
  Chains chains;
  bool measured = false;
  double noise = 0;
  double real_plots = 0;
};

/// Builds lines of YAML, each with its comment in a column.
class Commented {
 public:
  void add(std::string_view line, std::string_view comment = "") {
    text +=
        comment.empty() ? fmt::format("{}\n", line) : fmt::format("{:<44}  # {}\n", line, comment);
  }

  std::string text;
};

void write_noise(const Guess& guess, Commented& yaml) {
  const std::string angle = rough(guess.chains.bearing_noise / radians(1));
  std::vector<std::string> entries;
  for (const std::string& term : noise_terms(guess.sensor.options)) {
    if (is_angle(term)) {
      entries.push_back(fmt::format("{}_deg: {}", term, angle));
    } else if (term == "range_rate") {
      entries.push_back(fmt::format("{}: {}", term, rough(std::max(guess.chains.speed / 20, 0.1))));
    } else {
      entries.push_back(fmt::format(
          "{}: {}", term, rough(term == "range" ? guess.chains.range_noise : guess.noise)));
    }
  }
  if (guess.sensor.feed) {
    guess.sensor.feed->add_noise(entries);
  }
  yaml.add(fmt::format("    noise_std: {{{}}}", fmt::join(entries, ", ")),
           guess.measured ? "from how plots line up; manoeuvres inflate it"
                          : "a mere guess: set it from the sensor's data sheet");
}

void write_view(const Guess& guess, Commented& yaml) {
  const SensorSample& sensor = guess.sensor;
  yaml.add("    field_of_view:", "as far as the plots reach");
  if (sensor.options.model != "position" || sensor.moves) {
    yaml.add(
        fmt::format("      range: [0, {}]", rough(1.1 * guess.extent.range + 10 * guess.noise)));
  } else {
    yaml.add("      x: " + widened(guess.extent.x, 10 * guess.noise));
    yaml.add("      y: " + widened(guess.extent.y, 10 * guess.noise));
  }
  if (sensor.feed && sensor.feed->has_doppler()) {
    yaml.add("      range_rate: [-512, 512]", "all that the format can hold");
  }
  for (const auto& [term, span] : sensor.spans) {
    if (term == "elevation") {
      yaml.add(fmt::format("      elevation_deg: [{}, {}]",
                           std::max(std::floor(span.low / radians(1)) - 2, -90.0),
                           std::min(std::ceil(span.high / radians(1)) + 2, 90.0)));
    } else if (term == "z" || term == "range_rate") {
      const double margin = term == "z" ? 10 * guess.noise : std::max(guess.chains.speed / 2, 1.0);
      yaml.add(fmt::format("      {}: {}", term, widened(span, margin)));
    }
  }
}

void write_sensor(const Guess& guess, bool is_alone, Commented& yaml) {
  const SensorOptions& options = guess.sensor.options;
  const Rhythm& rhythm = guess.rhythm;
  yaml.add(fmt::format("  - name: \"{}\"", options.name));
  yaml.add("    model: " + options.model);
  if (options.frame != "world") {
    yaml.add("    frame: " + options.frame,
             options.frame == "sensor" ? "since the file has a heading; remove it if need be"
                                       : "latitude and longitude, with noise in metres");
  }
  if (const std::optional<Location>& at = options.location) {
    yaml.add(fmt::format("    location: {{latitude: {:.7f}, longitude: {:.7f}, height: {}}}",
                         at->latitude, at->longitude, at->height));
  } else if (options.model != "position" && !guess.sensor.moves) {
    yaml.add("    position: {x: 0, y: 0}",
             is_alone ? "where it stands" : "SET THIS: the file does not say where it stands");
  }
  write_noise(guess, yaml);
  if (const std::optional<FeedSample>& feed = guess.sensor.feed) {
    if (const auto attributes = feed->attributes(options.name); !attributes.empty()) {
      yaml.add(fmt::format("    attributes: [{}]", fmt::join(attributes, ", ")));
    }
    if (rhythm.kind == Rhythm::Kind::kReports) {
      yaml.add("    report_interval: " + rough(feed->report_interval()),
               "the longest usual wait for a report");
      if (feed->source == io::Report::Source::kTracker) {
        yaml.add("    correlation_time: " + rough(3 * rhythm.period),
                 "it is another tracker's output");
      }
      return;
    }
  }
  double detection = kDetection;
  double clutter = std::max(rhythm.plots - guess.real_plots, 0.02 * rhythm.plots + 0.05);
  if (rhythm.kind == Rhythm::Kind::kRotation) {
    yaml.add(fmt::format("    rotation_period: {:.3g}", rhythm.period),
             "each plot has its own time");
  } else if (rhythm.kind == Rhythm::Kind::kReports) {
    yaml.add(
        fmt::format("    # Targets report by themselves, about every {} s, and some far more "
                    "rarely.\n    # So a scan is unlikely to be of any one of them.",
                    rough(rhythm.period)));
    detection = std::min(0.03 / rhythm.scans, kDetection);
    clutter = 1e-6;
  }
  yaml.add("    detection_probability: " + rough(detection), "a guess");
  write_view(guess, yaml);
  yaml.add(fmt::format("    clutter: {{rate: {}}}", rough(clutter)),
           rhythm.kind == Rhythm::Kind::kRotation ? "false alarms per rotation"
                                                  : "false alarms per scan");
}

}  // namespace

std::string first_pipeline(const Sample& sample) {
  constexpr double kLooksInALife = 300;
  std::vector<Guess> guesses;
  guesses.reserve(sample.sensors.size());
  Extent extent;
  double targets = 1;
  double period = 0;
  double longest_wait = 0;
  double lateness = 0;
  double feed_manoeuvres = 0;
  double speed = 0;
  double manoeuvres = kInfinity;
  bool climbs = false;
  for (const SensorSample& sensor : sample.sensors) {
    const Guess& guess = guesses.emplace_back(sensor);
    extent.add(guess.extent);
    targets = std::max(targets, guess.real_plots / kDetection);
    period = std::max(period, guess.rhythm.period);
    if (sensor.feed && guess.rhythm.kind == Rhythm::Kind::kReports) {
      longest_wait = std::max(longest_wait, sensor.feed->report_interval());
    }
    if (sensor.feed) {
      lateness = std::max(lateness, sensor.feed->lateness);
      feed_manoeuvres =
          std::max(feed_manoeuvres, sensor.feed->acceleration_density(guess.chains.speed));
    }
    speed = std::max({speed, guess.chains.speed, guess.noise / guess.rhythm.period});
    // What bends a path by a third of the noise from one look to the next.
    manoeuvres =
        std::min(manoeuvres, 0.1 * std::pow(guess.noise, 2) / std::pow(guess.rhythm.period, 3));
    climbs = climbs || sensor.spans.contains("z") || sensor.spans.contains("elevation");
  }
  const double life = std::max({kLooksInALife * period, 10 * longest_wait, 2.0});
  const double margin = 10 * guesses.front().noise;

  Commented yaml;
  yaml.add(fmt::format(
      "# A first pipeline, from {} rows. Its values are rough: correct what you know "
      "better.\n# Units are seconds and metres. docs/pipeline-reference.md has every key.\n",
      sample.rows));
  if (sample.origin) {
    yaml.add(fmt::format("origin: {{latitude: {}, longitude: {}}}", sample.origin->latitude,
                         sample.origin->longitude),
             "x and y are metres east and north of it");
  }
  yaml.add("motion:");
  yaml.add("  model: constant_velocity");
  yaml.add("  acceleration_density: " +
               rough(feed_manoeuvres > 0 ? feed_manoeuvres
                                         : std::max(manoeuvres, std::pow(0.05 * speed, 2))),
           "raise it if tracks break in turns");
  yaml.add(fmt::format("survival_probability: {:.7g}", 1 - io::parse_number(rough(1 / life))),
           fmt::format("a target stays for about {} s", rough(life)));
  yaml.add("birth:");
  yaml.add("  rate: " + rough(targets / life), "new targets per second");
  yaml.add("  initial_count: " + rough(targets), "at the start");
  yaml.add("  velocity_std: " + rough(speed), "the speed of the faster targets");
  yaml.add("  region:", "tracks start only here");
  yaml.add("    x: " + widened(extent.x, margin));
  yaml.add("    y: " + widened(extent.y, margin));
  if (climbs) {
    yaml.add("    z: " + widened(extent.z, margin));
  }
  if (lateness > 0) {
    yaml.add("max_delay: " + rough(1.2 * lateness + 0.1),
             "reports come out of order by about this much");
  }
  if (feed_manoeuvres > 0) {
    yaml.add("output: {tracks: changed}", "each report is a scan, and most tracks are not in it");
  }
  yaml.add("sensors:");
  for (const Guess& guess : guesses) {
    write_sensor(guess, guesses.size() == 1, yaml);
  }
  return yaml.text;
}

}  // namespace covey::cli
