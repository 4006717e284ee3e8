#include "covey/server/net/expiry.h"

#include <algorithm>
#include <ctime>
#include <memory>

#include <fmt/chrono.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <spdlog/spdlog.h>

namespace covey::server {

Expiries expiries_of(std::initializer_list<std::string> files) {
  using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;
  Expiries expiries;
  for (const std::string& file : files) {
    const std::unique_ptr<BIO, decltype(&BIO_free)> text(BIO_new_file(file.c_str(), "r"), BIO_free);
    while (const Certificate certificate{
        text ? PEM_read_bio_X509(text.get(), nullptr, nullptr, nullptr) : nullptr, X509_free}) {
      if (std::tm date{}; ASN1_TIME_to_tm(X509_get0_notAfter(certificate.get()), &date) == 1) {
        const std::chrono::sys_seconds end{std::chrono::seconds(timegm(&date))};
        std::chrono::sys_seconds& first = expiries.try_emplace(file, end).first->second;
        first = std::min(first, end);
      }
    }
  }
  ERR_clear_error();  // The end of each file is one.
  return expiries;
}

void warn_of_expiries(const Expiries& expiries) {
  constexpr std::chrono::days kNotice{14};
  const auto now = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
  for (const auto& [file, end] : expiries) {
    if (end < now + kNotice) {
      spdlog::log(end < now ? spdlog::level::err : spdlog::level::warn,
                  "a certificate in {} {} on {:%F at %R} UTC", file,
                  end < now ? "expired" : "expires", fmt::gmtime(end.time_since_epoch().count()));
    }
  }
}

}  // namespace covey::server
