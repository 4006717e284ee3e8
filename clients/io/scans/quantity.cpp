#include "covey/io/scans/quantity.h"

#include <charconv>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/angle.h"
#include "covey/core/intake/scan_checker.h"

namespace covey::io {
namespace {

std::string unescaped(std::string_view text, std::string_view column) {
  std::string plain;
  for (std::size_t k = 0; k < text.size(); ++k) {
    unsigned char byte = text[k];
    if (byte == '%') {
      const std::string_view digits = text.substr(k + 1, 2);
      if (digits.size() < 2 ||
          std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.end()) {
        throw SpoiltScan(fmt::format("{} has a % without two hex digits", column));
      }
      k += 2;
    }
    plain += static_cast<char>(byte);
  }
  return plain;
}

}  // namespace

Quantity::Quantity(Table& table, std::string term, const std::string& prefix)
    : table_(&table), term_(std::move(term)) {
  if (const auto column = table.find_column(prefix + term_)) {
    forms_.push_back({*column});
  }
  if (const auto column =
          is_angle(term_) ? table.find_column(prefix + term_ + "_deg") : std::nullopt) {
    forms_.push_back({*column, radians(1)});
  }
}

void Quantity::add_squares_of(const Quantity& deviation) {
  for (const Form& form : deviation.forms_) {
    forms_.push_back({form.column, form.scale, true});
  }
}

std::optional<double> Quantity::read() const {
  const Form* given = nullptr;
  for (const Form& form : forms_) {
    if (table_->is_empty(form.column)) {
      continue;
    }
    if (given != nullptr) {
      throw table_->error(fmt::format("the row has both '{}' and '{}'; keep one",
                                      table_->header()[given->column],
                                      table_->header()[form.column]));
    }
    given = &form;
  }
  if (given == nullptr) {
    return std::nullopt;
  }
  const double value = table_->number(given->column) * given->scale;
  const bool is_spread = term_.starts_with("var_") || term_.starts_with("cov_");
  auto rule = is_spread && std::isfinite(value) ? std::nullopt : broken_rule(term_, value);
  if (given->squared && value <= 0) {
    rule = "must be positive";
  }
  if (rule) {
    throw SpoiltScan(table_->complaint(given->column, *rule));
  }
  return given->squared ? value * value : value;
}

double Quantity::require(std::optional<double> value) const {
  if (value) {
    return *value;
  }
  throw SpoiltScan(forms_.empty()
                       ? fmt::format("the sensor's {} has no column", term_)
                       : table_->complaint(forms_.front().column, "must be a finite number"));
}

TextColumns::TextColumns(Table& table, std::string name)
    : table_(&table),
      name_(std::move(name)),
      plain_(table.find_column(name_)),
      escaped_(table.find_column(std::string(kEscapedPrefix) + name_)) {}

TextColumns::Cell TextColumns::read() const {
  if (escaped_ && (!plain_ || !table_->cell(*escaped_).empty())) {
    return {unescaped(table_->cell(*escaped_), table_->header()[*escaped_]), *escaped_};
  }
  return {std::string(table_->cell(plain_.value())), *plain_};
}

}  // namespace covey::io
