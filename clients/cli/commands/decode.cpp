#include <algorithm>
#include <tuple>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/base/require.h"
#include "covey/io/estimates/csv_cells.h"

namespace covey::cli {
namespace {

std::string csv_line(const std::vector<std::string>& texts) {
  std::vector<std::string> cells(texts.size());
  std::ranges::transform(texts, cells.begin(), io::text_cell);
  return fmt::format("{}\n", fmt::join(cells, ","));
}

}  // namespace

void decode(const DecodeOptions& options) {
  constexpr std::size_t kBytesHeld = 1 << 20;
  io::require_distinct({options.input.path}, {options.out});
  io::ScanInput input = options.input;
  input.with_all_reports = true;
  const std::unique_ptr<io::Table> table = io::open_table(input);
  std::ignore = table->column("time");

  // In JSON Lines any row can bring a column, so the header waits for the first ones.
  std::vector<std::pair<std::string, std::size_t>> held;
  for (std::size_t bytes = 0; table->has_open_header() && bytes < kBytesHeld && table->next_row();
       bytes += held.back().first.size()) {
    table->add_columns_of_row();
    table->append_csv(held.emplace_back("", table->header().size()).first);
  }
  const std::size_t columns = table->header().size();
  io::OutputFile file(options.out);
  file.write(csv_line(table->header()));
  for (auto& [line, cells] : held) {
    file.write(line.insert(line.size() - 1, columns - cells, ','));
  }

  std::string line;
  for (ProgressBar progress("decoding", !file.is_terminal()); table->next_row(); line.clear()) {
    table->add_columns_of_row();
    if (table->header().size() > columns) {
      throw table->error(fmt::format("the key {} comes too late to have a column",
                                     in_quotes(table->header()[columns])));
    }
    table->append_csv(line);
    file.write(line);
    progress.show(table->progress());
  }
  file.flush();
  table->conclude();
}

}  // namespace covey::cli
