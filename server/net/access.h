#pragma once

#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace covey::server {

/// Each includes kSee, and kAdmin includes all.
enum class Right : std::uint8_t { kSee, kIngest, kSubscribe, kAdmin };

class AccessDenied : public std::runtime_error {
 public:
  AccessDenied(bool known, const std::string& message)
      : std::runtime_error(message), known_(known) {}

  /// Whether the caller is someone, only without that right.
  [[nodiscard]] bool is_known() const { return known_; }

 private:
  bool known_;
};

/// What a caller has shown. Either may be empty.
struct Credentials {
  /// The value of the header.
  std::string authorization;
  /// The common name of a verified client certificate.
  std::string certificate_name;
};

/// Someone who calls the server. Immutable.
struct Caller {
  struct Grant {
    Right right{};
    /// A tracker's name, or the start of one and then '*'.
    std::string trackers;
  };

  [[nodiscard]] bool may(Right right, std::string_view tracker) const;
  /// Throws AccessDenied unless may(), whether or not the tracker exists.
  void require(Right right, std::string_view tracker) const;

  std::string name;
  std::vector<Grant> grants;
};

/// Tells whether `caller`, to whom it refers, may see a tracker.
inline auto visible_to(const Caller& caller) {
  return [&caller](const std::string& tracker) { return caller.may(Right::kSee, tracker); };
}

/// Who may do what. Immutable. It keeps only hashes of tokens, and no message of its holds one.
class Access {
 public:
  /// Whoever can connect may do anything.
  Access() = default;

  /// From the text of an access file. Throws InvalidInput, which names `file` and the line.
  Access(const std::string& file, const std::string& text);

  [[nodiscard]] bool is_open() const { return callers_.empty(); }

  /// By the value of an authorization header or, if there is none, by the common name of a verified
  /// client certificate. Throws AccessDenied.
  [[nodiscard]] const Caller& identify(std::string_view authorization,
                                       std::string_view certificate_name) const;

 private:
  void add(const std::vector<std::string>& words);

  std::map<std::string, Caller, std::less<>> callers_;  ///< By "sha256:HEX" or "certificate:NAME".
};

}  // namespace covey::server
