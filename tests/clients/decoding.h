#pragma once

#include <map>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "covey/io/formats.h"
#include "covey/test/complaint.h"
#include "covey/test/scratch_folder.h"

namespace covey::io {

/// Reads inputs as `covey decode` does, and keeps what is said on the way.
class Decoding : public testing::Test {
 protected:
  using Row = std::map<std::string, std::string>;

  std::vector<Row> rows_of_file(const std::string& path) {
    testing::internal::CaptureStderr();
    std::vector<Row> rows;
    input.path = path;
    failure = test::complaint_of([&] {
      const std::unique_ptr<Table> table = open_table(input);
      const std::size_t time = table->column("time");
      while (table->next_row()) {
        table->add_columns_of_row();
        Row row;
        for (std::size_t k = 0; k < table->header().size(); ++k) {
          row[table->header()[k]] = table->cell(k);
        }
        row["time"] = format_time(table->time(time));
        rows.push_back(row);
      }
      table->conclude();
    });
    told = testing::internal::GetCapturedStderr();
    return rows;
  }

  std::vector<Row> rows_of(const std::string& bytes) {
    return rows_of_file(folder.write("feed", bytes));
  }

  std::vector<std::string> column_of(const std::string& name, const std::string& bytes) {
    std::vector<std::string> cells;
    for (Row& row : rows_of(bytes)) {
      cells.push_back(row[name]);
    }
    return cells;
  }

  test::ScratchFolder folder;
  ScanInput input{.with_all_reports = true};
  std::string told;
  std::string failure;
};

}  // namespace covey::io
