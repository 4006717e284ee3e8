#include "covey/core/format/archive.h"

#include <cstring>
#include <utility>

#include <fmt/format.h>
#include <zlib.h>

#include "covey/core/base/require.h"

namespace covey {
namespace {

constexpr std::string_view kMagic = "COVEYCKP";
constexpr std::size_t kHeaderSize = kMagic.size() + sizeof(kCheckpointVersion);
constexpr std::size_t kCrcSize = sizeof(std::uint32_t);

std::string crc_of(std::string_view contents) {
  const auto crc = static_cast<std::uint32_t>(
      crc32_z(0, reinterpret_cast<const Bytef*>(contents.data()), contents.size()));
  return {reinterpret_cast<const char*>(&crc), kCrcSize};
}

}  // namespace

std::string sealed(std::string contents) {
  contents += crc_of(contents);
  return contents;
}

std::string Archive::save(std::uint32_t version, const Fields& fields) {
  // Measuring costs next to nothing, and spares a growing string its copies.
  Archive measure(Mode::kMeasure);
  measure.version_ = version;
  fields(measure);
  Archive archive(Mode::kSave);
  archive.written_.reserve(kHeaderSize + measure.measured_ + kCrcSize);
  archive.written_ += kMagic;
  archive.value(archive.version_ = version);
  fields(archive);
  return sealed(std::move(archive.written_));
}

void Archive::load(std::string_view checkpoint, const Fields& fields) {
  if (!checkpoint.starts_with(kMagic) || checkpoint.size() < kHeaderSize + kCrcSize) {
    throw InvalidInput("the checkpoint is damaged, or is none: it lacks covey's header");
  }
  // The CRC comes first, so that a damaged version is not taken for a newer one.
  const std::string_view contents = checkpoint.substr(0, checkpoint.size() - kCrcSize);
  if (!checkpoint.ends_with(crc_of(contents))) {
    throw InvalidInput("the checkpoint is damaged: its CRC does not match");
  }
  Archive archive(Mode::kLoad);
  archive.unread_ = contents.substr(kMagic.size());
  archive.value(archive.version_);
  archive.require(archive.version_ > 0, "version");
  if (archive.version_ > kCheckpointVersion) {
    throw NewerFormat(fmt::format(
        "the checkpoint has format version {}, from a newer covey; this one reads up to version {}",
        archive.version_, kCheckpointVersion));
  }
  fields(archive);
  archive.require(archive.unread_.empty(), "length");
}

void Archive::flag(bool& flag) {
  std::uint8_t stored = flag ? 1 : 0;
  value(stored, {0, 1}, "flag");
  flag = stored == 1;
}

void Archive::text(std::string& text) {
  text.resize(size(text.size(), 1));
  bytes(text.data(), text.size());
}

void Archive::index(std::size_t& index, std::size_t end, std::string_view what) {
  std::uint64_t stored = index;
  value(stored);
  require(stored < end, what);
  index = stored;
}

std::size_t Archive::size(std::size_t size, std::size_t bytes_each) {
  std::uint64_t stored = size;
  value(stored);
  expect(stored, bytes_each);
  return stored;
}

void Archive::expect(std::size_t size, std::size_t bytes_each) const {
  require(size <= unread_.size() / bytes_each, "length");
}

void Archive::section(const std::function<void()>& fields) {
  const std::size_t start = written_.size();
  std::uint64_t length = size(0, 1);
  if (loading()) {
    const std::string_view rest = unread_.substr(length);
    fields();
    require(unread_.size() == rest.size(), "length");
    return;
  }
  fields();
  if (mode_ == Mode::kSave) {
    length = written_.size() - start - sizeof(length);
    std::memcpy(&written_[start], &length, sizeof(length));
  }
}

void Archive::refuse(std::string_view what) {
  throw InvalidInput(fmt::format("the checkpoint is damaged: it has an impossible {}", what));
}

void Archive::transfer(void* data, std::size_t size) {
  if (mode_ == Mode::kSave) {
    written_.append(static_cast<const char*>(data), size);
  } else {
    require(size <= unread_.size(), "length");
    unread_.remove_prefix(unread_.copy(static_cast<char*>(data), size));
  }
}

}  // namespace covey
