#pragma once

#include <memory>
#include <string>
#include <vector>

#include "covey/io/feeds/feed.h"
#include "covey/io/tables/column_names.h"

namespace covey::io {

/// The reports of a feed as rows, so that they become scans as any table's do.
class ReportTable final : public Table {
 public:
  struct Options {
    /// Each report is then a scan at once, without a wait for the next.
    bool is_live = false;
    /// Whether reports that are not to be tracked have a row too.
    bool has_all_reports = false;
  };

  ReportTable(std::string name, std::unique_ptr<Feed> feed, const ColumnNames& names,
              Options options);

  bool next_row() override;
  /// Beside those of the header, it finds identity_callsign, and any kind that starts with
  /// identity_track. Each tracker numbers its tracks by itself, and so needs a kind of its own.
  std::optional<std::size_t> find_column(std::string_view name) override;
  [[nodiscard]] std::string_view cell(std::size_t column) const override;
  [[nodiscard]] bool is_empty(std::size_t column) const override;
  [[nodiscard]] double number(std::size_t column) override;
  [[nodiscard]] Time time(std::size_t /*column*/) override { return report()->time; }
  [[nodiscard]] bool ends_scan() const override {
    return options_.is_live && next_ == decoded_.reports.size();
  }
  [[nodiscard]] const Report* report() const override {
    return next_ > 0 ? &decoded_.reports[next_ - 1] : nullptr;
  }
  [[nodiscard]] RowPlace row_place() const override {
    return next_ > 0 ? report()->place : decoded_.place;
  }
  [[nodiscard]] std::optional<double> progress() const override { return feed_->progress(); }
  /// Throws InvalidInput if a recording had damage and nothing else.
  void conclude() const override;
  void append_csv(std::string& text) override;

 private:
  std::unique_ptr<Feed> feed_;
  Options options_;
  Decoded decoded_;
  std::size_t next_ = 0;
  bool has_ended_ = false;
  bool has_had_reports_ = false;
  /// The numbers of each column as text, once someone has asked for that.
  mutable std::vector<std::string> written_;
};

}  // namespace covey::io
