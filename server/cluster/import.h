#pragma once

#include <filesystem>

#include "covey/server/nats/options.h"

namespace covey::server {

/// Copies the trackers in the folder of a stopped server into the cluster on these brokers, with
/// their instance ids and their history. Each gets there whole or not at all, and those that are
/// there already are passed over. Throws after the others if any could not be copied.
void import_folder(const std::filesystem::path& folder, const NatsOptions& nats);

}  // namespace covey::server
