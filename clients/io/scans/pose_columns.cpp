#include "covey/io/scans/pose_columns.h"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "covey/core/models/attribute_names.h"

namespace covey::io {
namespace {

constexpr std::array kPoseTerms{"x",  "y",        "z",         "vx",     "vy",
                                "vz", "latitude", "longitude", "height", "heading"};

template <class Value>
void agree(std::optional<Value>& known, const std::optional<Value>& given,
           std::string_view columns) {
  if (known && given && *known != *given) {
    throw SpoiltScan(fmt::format("{} differ from those of the scan's earlier rows", columns));
  }
  known = given ? given : known;
}

/// The first two of a triple must come together, and the third defaults to `third`.
std::optional<Point> read_triple(std::span<const Quantity> triple, double third) {
  const std::array values{triple[0].read(), triple[1].read(), triple[2].read()};
  if (!values[0] && !values[1] && !values[2]) {
    return std::nullopt;
  }
  return Point{triple[0].require(values[0]), triple[1].require(values[1]),
               values[2].value_or(third)};
}

}  // namespace

PoseColumns::PoseColumns(Table& table, const SensorOptions& sensor)
    : height_(sensor.location ? sensor.location->height : sensor.position.z) {
  for (const char* term : kPoseTerms) {
    pose_.emplace_back(table, term, "sensor_");
  }
  if (std::ranges::none_of(pose_, &Quantity::is_there)) {
    pose_.clear();
  }
  if (lists(sensor, kSize)) {
    camera_ = {{table, "camera_shift_x"}, {table, "camera_shift_y"}, {table, "camera_zoom"}};
  }
}

void PoseColumns::read(Scan& scan) const {
  if (!pose_.empty()) {
    read_pose(scan);
  }
  if (!camera_.empty()) {
    read_camera(scan);
  }
}

void PoseColumns::read_pose(Scan& scan) const {
  const std::span<const Quantity> pose = pose_;
  agree(scan.sensor_position, read_triple(pose, height_), "sensor_x and sensor_y");
  agree(scan.sensor_velocity, read_triple(pose.subspan(3), 0), "sensor_vx and sensor_vy");
  if (const std::optional<Point> place = read_triple(pose.subspan(6), height_)) {
    agree(scan.sensor_location, std::optional(Location{place->x, place->y, place->z}),
          "sensor_latitude and sensor_longitude");
  }
  agree(scan.sensor_heading, pose.back().read(), "the values of sensor_heading");
}

void PoseColumns::read_camera(Scan& scan) const {
  const std::array values{camera_[0].read(), camera_[1].read(), camera_[2].read()};
  if (values[0] || values[1] || values[2]) {
    agree(scan.camera,
          std::optional(
              CameraMotion{values[0].value_or(0), values[1].value_or(0), values[2].value_or(1)}),
          "camera_shift_x, camera_shift_y and camera_zoom");
  }
}

}  // namespace covey::io
