#include <fmt/format.h>

#include "covey/cli/asterix/asterix_table.h"
#include "covey/cli/commands/commands.h"
#include "covey/cli/terminal/progress_bar.h"

namespace covey::cli {

// No cell needs quoting or could be a formula: they hold numbers, capitals and spaces.
void decode(const std::string& path, const std::string& out) {
  require_distinct({path}, {out});
  asterix::AsterixTable records(asterix::read_packets(unzipped(Bytes(path))), true);
  OutputFile file(out);
  file.write(fmt::format("{}\n", fmt::join(records.header(), ",")));
  std::vector<std::string_view> cells(records.header().size());
  for (ProgressBar progress("decoding", !file.is_terminal()); records.next_row();) {
    for (std::size_t column = 0; column < cells.size(); ++column) {
      cells[column] = records.cell(column);
    }
    file.write(fmt::format("{}\n", fmt::join(cells, ",")));
    progress.show(records.progress());
  }
  file.flush();
  records.conclude();
}

}  // namespace covey::cli
