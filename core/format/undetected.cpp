#include <cstdlib>
#include <iterator>
#include <sstream>

#include <fmt/format.h>

#include "covey/core/format/parts.h"

namespace covey {
namespace {

using Kind = UndetectedLayout::Kind;

std::string text_of(const UndetectedLayout& layout) {
  switch (layout.kind) {
    case Kind::kGrid:
      return fmt::format("grid of {} over {:a}", layout.size, fmt::join(layout.bounds, " "));
    case Kind::kMixture:
      return fmt::format("mixture of {}", layout.size);
    case Kind::kCloudPerSource:
      return fmt::format("clouds of {} sources", layout.size);
    default:
      return "one cloud";
  }
}

/// The inverse of text_of(), for any text that it can give.
UndetectedLayout layout_in(const std::string& text) {
  std::istringstream stream(text.substr(0, 200));
  std::vector<std::string> words{std::istream_iterator<std::string>(stream), {}};
  words.resize(8);
  UndetectedLayout layout{words[0] == "mixture" ? Kind::kMixture : Kind::kCloudPerSource,
                          std::strtoull(words[2].c_str(), nullptr, 10)};
  if (words[0] == "grid") {
    layout.kind = Kind::kGrid;
    for (std::size_t k = 0; k < layout.bounds.size(); ++k) {
      layout.bounds[k] = std::strtod(words[4 + k].c_str(), nullptr);
    }
  }
  return words[0] == "one" ? UndetectedLayout{Kind::kOneCloud, 1} : layout;
}

// Under even coverage most cells are like the one before, and take one byte.
void archive_cells(Archive& archive, std::vector<UndetectedTargets>& cells, std::size_t side) {
  constexpr std::size_t kWidest = 256;
  archive.require(side <= kWidest, "size of a grid");
  cells.resize(side * side);
  UndetectedTargets before;
  for (UndetectedTargets& cell : cells) {
    bool repeats = cell.mean == before.mean && (cell.ages == before.ages).all();
    archive.flag(repeats);
    if (!repeats) {
      archive_undetected(archive, cell);
      before = cell;
    } else if (archive.loading()) {
      cell = before;
    }
  }
}

void archive_recycled(Archive& archive, RecycledTargets& recycled, Shape shape) {
  double oldest = 1e6;
  archive.list(recycled.detections, sizeof(PositionGaussian), [&](FaintDetection& detection) {
    archive_matrix(archive, detection.place.mean);
    archive_matrix(archive, detection.place.covariance);
    archive.value(detection.weight, stored::kProbability, "weight of a faint detection");
    archive.value(detection.floor, stored::kFloor, "pruning threshold");
    archive.value(detection.scans_ago, {0, oldest}, "age of a faint detection");
    archive.value(detection.measurement);
    oldest = detection.scans_ago;
  });
  archive_gaussians(archive, recycled.common, shape.state_size,
                    recycled.detections.empty() ? 0 : recycled.detections.front().scans_ago + 1);
  recycled.ages.resize(recycled.common.size());
  for (AgeProfile& ages : recycled.ages) {
    archive_ages(archive, ages);
  }
  if (archive.version() > 4) {
    bool has_states = recycled.states.size() > 0;
    archive.flag(has_states);
    archive_gaussians(archive, recycled.states, shape.state_size,
                      has_states ? recycled.detections.size() : 0);
  }
}

/// Each particle carries so many further columns.
void archive_clouds(Archive& archive, UndetectedState& undetected, Shape shape, int carried) {
  archive.expect(undetected.layout.size, sizeof(double));
  undetected.clouds.resize(undetected.layout.size);
  for (auto& [count, cloud] : undetected.clouds) {
    archive.value(count, stored::kExpectedCount, "number of undetected targets");
    if (count > 0) {
      archive_cloud(archive, cloud, shape.state_size, carried);
    }
  }
}

}  // namespace

void archive_undetected_state(Archive& archive, UndetectedState& undetected, Shape shape) {
  UndetectedLayout& layout = undetected.layout;
  std::string text = text_of(layout);
  archive.text(text);
  if (archive.loading()) {
    layout = layout_in(text);
    archive.require(text_of(layout) == text, "layout of the undetected targets");
  }
  double count = undetected.expected_count();
  archive.value(count, stored::kExpectedCount, "number of undetected targets");
  archive.section([&] {
    switch (layout.kind) {
      case Kind::kGrid:
        archive_cells(archive, undetected.cells, layout.size);
        archive_recycled(archive, undetected.recycled, shape);
        if (archive.version() > 1) {
          archive.value(undetected.seconds, stored::kExpectedCount, "age of a grid");
        }
        break;
      case Kind::kMixture:
        archive.values(archive.sized(undetected.weights, layout.size), stored::kExpectedCount,
                       "number of undetected targets");
        archive_gaussians(archive, undetected.gaussians, shape.state_size, layout.size);
        break;
      case Kind::kCloudPerSource:
        archive_clouds(archive, undetected, shape, 1);
        break;
      default:
        archive_clouds(archive, undetected, shape, 2);
        if (archive.present(undetected.around_previous)) {
          archive.section(
              [&] { archive_cloud(archive, *undetected.around_previous, shape.state_size, 2); });
        }
    }
  });
}

}  // namespace covey
