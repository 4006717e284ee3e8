#include "covey/server/storage/store.h"

namespace covey::server {
namespace {

class NullStore final : public Store {
 public:
  void write(std::span<const Write> /*writes*/) override {}
  std::size_t erase_some(const StoredSequence& /*where*/, Numbers /*numbers*/) override {
    return 0;
  }
  std::vector<StoredEntry> read(const StoredSequence& /*where*/, std::uint64_t /*from*/,
                                std::size_t /*enough_bytes*/) override {
    return {};
  }
  Numbers bounds(const StoredSequence& /*where*/) override { return {1, 0}; }
  std::vector<std::string> instances() override { return {}; }
};

}  // namespace

std::string Store::read_one(const StoredSequence& where, std::uint64_t number) {
  std::vector<StoredEntry> entries = read(where, number, 1);
  if (entries.empty() || entries.front().number != number) {
    throw Damage("it is missing");
  }
  return std::move(entries.front().bytes);
}

std::unique_ptr<Store> make_null_store() {
  return std::make_unique<NullStore>();
}

}  // namespace covey::server
