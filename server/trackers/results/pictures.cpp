#include "covey/server/trackers/results/pictures.h"

#include <utility>

#include "covey/core/base/invalid_input.h"
#include "covey/proto/update.h"
#include "covey/storage/v1/storage.pb.h"

namespace covey::server {
namespace {

void write_picture(const Picture& picture, storage::v1::Picture& message) {
  if (picture.rows().state_terms.empty()) {
    return;  // No set of its kind has come yet.
  }
  *message.mutable_rows() = to_proto(picture.rows());
  for (const Time time : picture.times()) {
    message.add_times_ns(time.nanoseconds);
  }
}

Picture picture_of(const storage::v1::Picture& message) {
  if (!message.has_rows()) {
    return {};
  }
  std::vector<Time> times;
  for (const std::int64_t nanoseconds : message.times_ns()) {
    times.push_back({nanoseconds});
  }
  return {from_proto(message.rows()), std::move(times)};
}

std::optional<Pictures> stored_pictures(Store& results, const std::string& instance_id,
                                        std::uint64_t position) {
  try {
    storage::v1::Pictures message;
    if (message.ParseFromString(results.read_one({instance_id, Series::kPictures}, position))) {
      return Pictures{0, picture_of(message.filtered()), picture_of(message.smoothed())};
    }
    return std::nullopt;
  } catch (const Damage&) {
    return std::nullopt;
  } catch (const InvalidInput&) {
    return std::nullopt;
  }
}

Pictures pictures_of_update(Store& results, const std::string& instance_id,
                            std::uint64_t sequence) {
  try {
    Pictures pictures;
    pictures.add(decode_update(results.read_one({instance_id, Series::kUpdates}, sequence)));
    return pictures;
  } catch (const Damage&) {
    return {};
  }
}

}  // namespace

void Pictures::add(Update update) {
  sequence = update.sequence;
  if (update.periodic) {
    filtered.add(std::move(*update.periodic));
  }
  if (update.filtered) {
    filtered.add(std::move(*update.filtered));
  }
  for (TargetSet& set : update.smoothed_before) {
    smoothed.add(std::move(set));
  }
  if (update.smoothed) {
    smoothed.add(std::move(*update.smoothed));
  }
}

void Pictures::add_completing(Update& update, CompleteSetsDue& due, const Pipeline& pipeline) {
  const auto add_to = [&](Picture& picture, TargetSet& set, bool& is_due) {
    picture.add(set);
    if (is_due && !set.complete && picture.is_whole()) {
      set = picture.completed(set, pipeline);
    }
    is_due = is_due && !set.complete;
  };
  sequence = update.sequence;
  if (update.periodic) {
    filtered.add(*update.periodic);
  }
  if (update.filtered) {
    add_to(filtered, *update.filtered, due.filtered);
  }
  for (TargetSet& set : update.smoothed_before) {
    add_to(smoothed, set, due.smoothed);
  }
  if (update.smoothed) {
    add_to(smoothed, *update.smoothed, due.smoothed);
  }
}

Pictures Pictures::snapshot() const {
  return {sequence, {filtered.rows(), filtered.times()}, {smoothed.rows(), smoothed.times()}};
}

std::size_t Pictures::bytes() const {
  const auto values = [](const TargetSet& rows) {
    return rows.states.size() + rows.covariances.size() + 3 * rows.size();
  };
  return sizeof(Pictures) + sizeof(double) * (values(filtered.rows()) + values(smoothed.rows()));
}

std::optional<std::string> Pictures::encode() const {
  if (filtered.rows().complete && smoothed.rows().complete) {
    return std::nullopt;
  }
  storage::v1::Pictures message;
  write_picture(filtered, *message.mutable_filtered());
  write_picture(smoothed, *message.mutable_smoothed());
  return message.SerializeAsString();
}

Pictures read_pictures(Store& results, const std::string& instance_id, std::uint64_t position,
                       std::uint64_t sequence) {
  std::optional<Pictures> pictures =
      position == 0 ? Pictures{} : stored_pictures(results, instance_id, position);
  if (!pictures) {
    pictures = pictures_of_update(results, instance_id, sequence);
  }
  pictures->sequence = sequence;
  return std::move(*pictures);
}

Update decode_update(const std::string& bytes) {
  v1::Update message;
  if (!message.ParseFromString(bytes)) {
    throw Damage("it is no update");
  }
  try {
    return from_proto(message);
  } catch (const InvalidInput& error) {
    throw Damage(error.what());
  }
}

}  // namespace covey::server
