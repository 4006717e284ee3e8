#include "covey/proto/yaml_document.h"

#include <algorithm>
#include <map>
#include <sstream>
#include <vector>

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>

#include "covey/core/base/invalid_input.h"
#include "covey/core/base/require.h"

namespace covey {
namespace {

constexpr std::size_t kMostValues = 200'000;
constexpr std::size_t kMostText = 4 << 20;

/// Adds up a document as it is parsed, and before any of it is built. An alias counts as all that
/// it stands for.
class SizeCheck final : public YAML::EventHandler {
 public:
  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override { add(mark, anchor, {1, 0}); }

  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    add(mark, anchor, {1, value.size()});
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    if (!anchored_.contains(anchor)) {
      refuse(mark, "an alias stands inside its own anchor");
    }
    add(mark, YAML::NullAnchor, anchored_[anchor]);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(mark, anchor);
  }

  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(mark, anchor);
  }

  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Size {
    std::size_t values = 0;
    std::size_t text = 0;
  };

  [[noreturn]] static void refuse(const YAML::Mark& mark, const std::string& why) {
    throw InvalidInput(fmt::format("line {}: {}", mark.line + 1, why));
  }

  void add(const YAML::Mark& mark, YAML::anchor_t anchor, Size size) {
    anchored_[anchor] = size;
    total_ = {total_.values + size.values, total_.text + size.text};
    if (total_.values > kMostValues) {
      refuse(mark, fmt::format("the document has more than {} values", kMostValues));
    }
    if (total_.text > kMostText) {
      refuse(mark, fmt::format("with its aliases, the document has more than {} MiB of text",
                               kMostText >> 20U));
    }
  }

  void open(const YAML::Mark& mark, YAML::anchor_t anchor) {
    constexpr std::size_t kDeepest = 64;
    if (open_.size() == kDeepest) {
      refuse(mark, fmt::format("lists and maps are nested more than {} deep", kDeepest));
    }
    open_.emplace_back(anchor, total_);
    add(mark, YAML::NullAnchor, {1, 0});
  }

  void close() {
    const auto [anchor, before] = open_.back();
    open_.pop_back();
    anchored_[anchor] = {total_.values - before.values, total_.text - before.text};
  }

  Size total_;
  std::map<YAML::anchor_t, Size> anchored_;
  /// The lists and maps that have not ended, each with the total before it.
  std::vector<std::pair<YAML::anchor_t, Size>> open_;
};

}  // namespace

YAML::Node parse_document(const std::string& yaml) {
  // The scanner reads a whole list in brackets ahead, at some hundred bytes for each of these.
  if (std::ranges::count_if(yaml, [](char c) { return c == '[' || c == '{' || c == ','; }) >
      std::ptrdiff_t{kMostValues}) {
    throw InvalidInput(fmt::format("the document has more than {} values", kMostValues));
  }
  try {
    std::istringstream text(yaml);
    SizeCheck check;
    YAML::Parser(text).HandleNextDocument(check);
    // Load reads only the first document, and LoadAll never returns from a stray comma.
    const YAML::Node document = YAML::Load(yaml);
    if (document.IsMap() && yaml.find("\n---", document.Mark().pos) != std::string::npos) {
      throw InvalidInput("a line of '---' starts a second YAML document, but there must be one");
    }
    return document;
  } catch (const YAML::Exception& error) {
    throw InvalidInput(
        fmt::format("line {}: not valid YAML: {}", error.mark.line + 1, in_quotes(error.msg)));
  }
}

}  // namespace covey
