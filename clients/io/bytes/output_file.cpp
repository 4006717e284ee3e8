#include "covey/io/bytes/output_file.h"

#include <filesystem>
#include <system_error>

#include <fmt/format.h>
#include <unistd.h>

#include "covey/core/base/require.h"
#include "covey/io/bytes/printable.h"

namespace covey::io {
namespace {

namespace fs = std::filesystem;

std::string printable_lines(std::string_view text) {
  std::string lines;
  for (std::size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    lines += printable(text.substr(0, end)) + '\n';
    text.remove_prefix(end + 1);
  }
  return lines + printable(text);
}

bool same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  if (a.empty() || b.empty() || fs::is_character_file(a, ignored)) {
    return false;
  }
  return fs::equivalent(a, b, ignored) ||
         fs::absolute(a).lexically_normal() == fs::absolute(b).lexically_normal();
}

}  // namespace

OutputFile::OutputFile(const std::string& path)
    : name_(path == "-" ? "standard output" : path),
      file_(path == "-" ? stdout : std::fopen(path.c_str(), "wb"),
            path == "-" ? std::fflush : std::fclose) {
  check(file_ != nullptr);
  is_terminal_ = isatty(fileno(file_.get())) == 1;
  if (path != "-") {
    buffer_.resize(std::size_t{1} << 16U);
    check(std::setvbuf(file_.get(), buffer_.data(), _IOFBF, buffer_.size()) == 0);
  }
}

void OutputFile::write(std::string_view text) {
  const std::string shown = is_terminal_ ? printable_lines(text) : "";
  text = is_terminal_ ? shown : text;
  check(fwrite_unlocked(text.data(), 1, text.size(), file_.get()) == text.size());
}

void OutputFile::flush() {
  check(std::fflush(file_.get()) == 0);
}

void OutputFile::check(bool succeeded) const {
  if (!succeeded) {
    throw std::system_error(errno, std::generic_category(), name_ + ": cannot be written");
  }
}

std::optional<OutputFile> open_if_named(const std::string& path) {
  return path.empty() ? std::nullopt : std::make_optional<OutputFile>(path);
}

void require_distinct(const std::vector<std::string>& inputs,
                      const std::vector<std::string>& outputs) {
  std::vector<std::string> taken = inputs;
  std::erase(taken, "-");  // Standard input is not standard output.
  for (const std::string& output : outputs) {
    for (const std::string& other : taken) {
      if (same_file(output, other)) {
        throw InvalidInput(
            fmt::format("the output {} is the same file as {}, which it would overwrite",
                        in_quotes(output), in_quotes(other)));
      }
    }
    taken.push_back(output);
  }
}

}  // namespace covey::io
